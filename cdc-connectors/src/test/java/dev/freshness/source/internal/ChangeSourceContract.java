package dev.freshness.source.internal;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.protocol.internal.wire.Column;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * What every {@link ChangeSource} must do. Each test has a table of its own, {@link #table}, and a
 * new source. The SQL is what PostgreSQL and MariaDB have in common.
 */
public abstract class ChangeSourceContract {
  private static final AtomicInteger TABLES = new AtomicInteger();

  /** The name of the test's table, and of the keyspace that captures it by its primary key. */
  protected final String table = "items_" + TABLES.incrementAndGet();

  protected Feed feed;

  /** Returns a source, not yet started, for the database that {@link #connect} reaches. */
  protected abstract ChangeSource newSource() throws Exception;

  /** Opens a connection that may create tables. */
  protected abstract Connection connect() throws SQLException;

  /** Makes the log hold all old values of the table's rows. */
  protected abstract void logOldValues(String table) throws SQLException;

  /** Cuts the source off from the log, in a way from which it can recover. */
  protected abstract void breakStream() throws Exception;

  /** Returns false for a source that only ever invalidates. */
  protected boolean pushesRows() {
    return true;
  }

  @BeforeEach
  protected final void createTable() throws SQLException {
    createTable(table);
    execute("INSERT INTO %s VALUES (1, 'one', 7)");
  }

  @AfterEach
  protected final void closeSource() {
    if (feed != null) {
      feed.close();
    }
  }

  @Test
  protected void aKeyspaceIsDescribedAndThenLeftAloneWhileNothingChanges() throws Exception {
    serve(capture(table));

    assertThat(feed.shape(table).keyColumns())
        .containsExactly(
            KeyColumn.newBuilder().setName("id").setType(KeyType.KEY_TYPE_INTEGER).build());
    assertThat(feed.shape(table).rowColumns())
        .extracting(Column::getName)
        .containsExactly("id", "name", "owner");
    long queries = feed.source().queries();
    for (int i = 0; i < 10; i++) {
      assertThat(feed.sync()).isEmpty();
    }
    assertThat(feed.source().queries() - queries).isGreaterThanOrEqualTo(10);
  }

  @Test
  protected void insertsUpdatesAndDeletesArriveInOrderBeforeTheNextMark() throws Exception {
    serve(capture(table));

    execute(
        "INSERT INTO %s VALUES (2, 'two', 7)",
        "UPDATE %s SET name = 'uno' WHERE id = 1", "DELETE FROM %s WHERE id = 2");

    assertThat(feed.sync())
        .containsExactly(
            update(table, 2L, "two", 7L), update(table, 1L, "uno", 7L), invalidate(table, 2L));
  }

  @Test
  protected void aNewPrimaryKeyChangesBothKeys() throws Exception {
    serve(capture(table));

    execute("UPDATE %s SET id = 5");

    assertThat(feed.sync()).containsExactly(invalidate(table, 1L), update(table, 5L, "one", 7L));
  }

  @Test
  protected void nullIsNotTurnedIntoTheColumnsDefault() throws Exception {
    serve(capture(table));

    execute("UPDATE %s SET name = NULL");

    assertThat(feed.sync()).containsExactly(update(table, 1L, null, 7L));
  }

  @Test
  protected void aTransactionShowsOnlyOnceItCommits() throws Exception {
    serve(capture(table));

    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      connection.setAutoCommit(false);
      statement.execute("UPDATE " + table + " SET name = 'undone'");
      connection.rollback();
      statement.execute("UPDATE " + table + " SET name = 'late'");
      assertThat(feed.sync()).isEmpty();
      connection.commit();
    }

    assertThat(feed.sync()).containsExactly(update(table, 1L, "late", 7L));
  }

  @Test
  protected void aMarkFollowsEveryCommitBeforeItWhileWritesGoOn() throws Exception {
    serve(capture(table));
    AtomicLong committed = new AtomicLong(7);
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              try (Connection connection = connect();
                  Statement statement = connection.createStatement()) {
                for (long version = 8; version < 1000; version++) {
                  statement.execute("UPDATE " + table + " SET owner = " + version);
                  committed.set(version);
                }
              } catch (SQLException e) {
                throw new IllegalStateException(e);
              }
            });

    long reported = 7;
    for (boolean last = false; !last; ) {
      last = writer.isDone();
      long beforeMark = committed.get();
      for (SourceEvent event : feed.sync()) {
        assertThat(event).isEqualTo(update(table, 1L, "one", ++reported));
      }
      assertThat(reported).isGreaterThanOrEqualTo(beforeMark);
    }
    writer.join();
    assertThat(reported).isEqualTo(999);
  }

  @Test
  protected void truncatingResetsTheKeyspace() throws Exception {
    serve(capture(table));

    execute("TRUNCATE TABLE %s");

    assertThat(resets(feed.sync(), table)).isTrue();
  }

  @Test
  protected void aNewColumnResetsItsKeyspaceBeforeTheNextMarkAndThenShowsInRows() throws Exception {
    serve(capture(table));

    execute("ALTER TABLE %s ADD COLUMN stock INT DEFAULT 3");

    assertThat(resets(feed.sync(), table)).isTrue();
    feed.awaitServed(table);
    execute("UPDATE %s SET name = 'uno'");
    assertThat(feed.sync()).containsExactly(update(table, 1L, "uno", 7L, 3L));
  }

  @Test
  protected void rowsHoldOnlyTheChosenColumns() throws Exception {
    serve(new Capture(table, table, null, List.of("owner"), Duration.ofSeconds(1)));

    execute("UPDATE %s SET name = 'secret', owner = 8");

    assertThat(feed.shape(table).rowColumns()).extracting(Column::getName).containsExactly("owner");
    assertThat(feed.sync())
        .containsExactly(
            new Changed(table, Key.of(1L), pushesRows() ? RowCodec.encode(List.of(8L)) : null));
  }

  @Test
  protected void keyspacesOnOtherColumnsAndOnTheWholeTableShareIt() throws Exception {
    logOldValues(table);
    serve(
        capture(table),
        capture("lists", table, List.of("owner")),
        capture("pairs", table, List.of("name", "owner")),
        capture("all", table, List.of()));

    execute("UPDATE %s SET owner = 8");
    assertThat(feed.sync())
        .containsOnly(
            update(table, 1L, "one", 8L),
            invalidate("lists", 7L),
            invalidate("lists", 8L),
            invalidate("pairs", "one", 7L),
            invalidate("pairs", "one", 8L),
            invalidate("all"));

    execute("INSERT INTO %s VALUES (2, NULL, 9)", "DELETE FROM %s WHERE id = 1");
    assertThat(feed.sync())
        .containsOnly(
            update(table, 2L, null, 9L),
            invalidate(table, 1L),
            invalidate("lists", 9L),
            invalidate("lists", 8L),
            invalidate("pairs", "one", 8L),
            invalidate("all"));
  }

  @Test
  protected void aBrokenKeyspaceSaysWhyStopsNoOtherAndMendsItself() throws Exception {
    String later = table + "_later";
    feed = new Feed(newSource(), capture(table), capture(later)).awaitServed(table);

    assertThat(feed.awaitBroken(later, "does not exist")).contains(later);
    execute("UPDATE %s SET name = 'uno'");
    assertThat(feed.sync()).contains(update(table, 1L, "uno", 7L));

    createTable(later);
    feed.awaitServed(table, later);
    execute("INSERT INTO %s_later VALUES (3, 'three', 7)");
    assertThat(feed.sync()).containsExactly(update(later, 3L, "three", 7L));
  }

  @Test
  protected void everyNewOrChangedCaptureIsAnswered() throws Exception {
    String other = table + "_other";
    createTable(other);
    serve(capture(table));

    feed.source().recapture(List.of(capture(table, table, List.of()), capture(other)));
    feed.source().recapture(List.of(capture(table), capture(other)));

    feed.awaitDescribedAgain(table);
    feed.awaitServed(table, other);
    assertThat(feed.shape(table).keyColumns()).hasSize(1);
    execute("INSERT INTO %s_other VALUES (3, 'three', 7)", "DELETE FROM %s");
    assertThat(feed.sync()).containsOnly(update(other, 3L, "three", 7L), invalidate(table, 1L));
  }

  @Test
  protected void aBrokenStreamEndsTheEpochAndANewOneBegins() throws Exception {
    serve(capture(table));
    Long first = feed.epoch();

    breakStream();

    feed.awaitStopped("");
    feed.awaitServed(table);
    assertThat(feed.epoch()).isNotEqualTo(first);
    execute("UPDATE %s SET name = 'uno'");
    assertThat(feed.sync()).containsExactly(update(table, 1L, "uno", 7L));
  }

  @Test
  protected void aSourceWithNothingToServeDoesNotStartAndNamesEachMistake() throws Exception {
    Map<Capture, String> mistakes = new HashMap<>();
    mistakes.put(capture("no_such_table"), "no_such_table");
    mistakes.put(capture(table, table, List.of("no_such_key")), "no_such_key");
    mistakes.put(
        new Capture(table, table, null, List.of("no_such_column"), Duration.ofSeconds(1)),
        "no_such_column");

    for (Map.Entry<Capture, String> mistake : mistakes.entrySet()) {
      try (ChangeSource source = newSource()) {
        assertThatExceptionOfType(SourceSetupException.class)
            .isThrownBy(() -> source.start(List.of(mistake.getKey()), events -> {}))
            .withMessageContaining(mistake.getValue());
      }
    }
  }

  /** Starts a source, and waits until it serves the captures. */
  protected final void serve(Capture... captures) throws Exception {
    feed = new Feed(newSource(), captures);
    feed.awaitServed(Arrays.stream(captures).map(Capture::keyspace).toArray(String[]::new));
  }

  /** Runs the statements, each with {@link #table} for {@code %s}. */
  protected final void execute(String... statements) throws SQLException {
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql.replace("%s", table));
      }
    }
  }

  private Changed update(String keyspace, Object... row) {
    return pushesRows() ? Feed.update(keyspace, row) : invalidate(keyspace, row[0]);
  }

  private void createTable(String name) throws SQLException {
    execute(
        "CREATE TABLE "
            + name
            + " (id BIGINT PRIMARY KEY, name VARCHAR(50) DEFAULT 'unnamed', owner INT)");
  }
}
