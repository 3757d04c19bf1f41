package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.MariaDb;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

abstract class VisibilityContract extends SourceFixture {

  @Test
  void everythingBeforeAMarkIsVisibleWhileManyCommitTogether() throws Exception {
    database.execute("INSERT INTO items VALUES (2, '', 7), (3, '', 7), (4, '', 7)");
    serve(capture("items"));
    List<Thread> writers = new ArrayList<>();
    for (int id = 1; id <= 4; id++) {
      String[] updates = new String[300];
      Arrays.fill(updates, "UPDATE items SET owner = owner + 1 WHERE id = " + id);
      writers.add(new Thread(() -> database.execute(updates)));
    }
    writers.forEach(Thread::start);

    long reported = 4 * 7;
    try (Connection connection = database.connect();
        Statement query = connection.createStatement()) {
      for (boolean last = false; !last; ) {
        last = writers.stream().noneMatch(Thread::isAlive);
        reported += feed.sync().size();
        try (ResultSet sum = query.executeQuery("SELECT SUM(owner) FROM items")) {
          sum.next();
          assertThat(sum.getLong(1)).isGreaterThanOrEqualTo(reported);
        }
      }
    }
    assertThat(reported).isEqualTo(4 * 307);
  }

  @ParameterizedTest
  @ValueSource(strings = {"COMMIT", "ROLLBACK"})
  void aPreparedTransactionKeepsOnlyItsTablesOnTtlAndIsNeverPushed(String end) throws Exception {
    database.execute("CREATE TABLE other (id INT PRIMARY KEY)");
    serve(capture("items"), capture("other"));
    List<SourceEvent> events = new ArrayList<>();

    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      prepare(statement);
      events.addAll(feed.sync());
      assertThat(feed.awaitBroken("items", "XA")).contains("XA RECOVER");
      events.addAll(feed.sync());
      assertThat(feed.shape("items")).isNull();
      statement.execute("XA " + end + " " + xid());
    }

    events.addAll(feed.sync());
    assertThat(feed.shape("items")).isNotNull();
    assertThat(events).noneMatch(Changed.class::isInstance);
    assertThat(resets(events, "other")).isFalse();
  }

  @Test
  void oneThatCommitsBetweenTwoMarksResetsAndOneThatNeverPreparesIsSeen() throws Exception {
    serve(capture("items"));

    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      prepare(statement);
      statement.execute("XA COMMIT " + xid());
    }
    List<SourceEvent> events = feed.sync();
    assertThat(resets(events, "items")).isTrue();
    assertThat(events).noneMatch(Changed.class::isInstance);

    feed.awaitServed("items");
    database.execute(
        "XA START 'p'", "UPDATE items SET name = 'uno'", "XA END 'p'", "XA COMMIT 'p' ONE PHASE");
    if (server instanceof MariaDb) {
      assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
    } else {
      // MySQL logs it as it does a prepared one.
      assertThat(resets(feed.sync(), "items")).isTrue();
    }
  }

  @Test
  void oneThatWasPreparedBeforeTheEpochKeepsEverythingOnTtlUntilItEnds() throws Exception {
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      prepare(statement);
      try {
        start(capture("items"));
        feed.awaitBroken("items", "XA");
        feed.sync();
        assertThat(feed.shape("items")).isNull();
      } finally {
        statement.execute("XA COMMIT " + xid());
      }
    }

    feed.sync();
    assertThat(feed.shape("items")).isNotNull();
  }

  @Test
  void twoSourcesShareAMarksTableAndTakeOnlyTheirOwnNonces() throws Exception {
    serve(capture("items"));
    try (Feed second = new Feed(new MySqlSource(settings), capture("items")).awaitServed("items")) {
      database.execute("UPDATE freshness_marks SET nonce = 'forged'", "DELETE FROM items");

      assertThat(second.sync()).containsExactly(invalidate("items", 1L));
      assertThat(feed.sync()).containsExactly(invalidate("items", 1L));
    }
  }

  /** Its parts are not text, as a transaction manager's need not be. */
  private String xid() {
    return "X'00ff80" + HexFormat.of().toHexDigits(database.name().hashCode()) + "', X'fe', 7";
  }

  private void prepare(Statement statement) throws SQLException {
    statement.execute("XA START " + xid());
    statement.execute("UPDATE items SET name = 'prepared'");
    statement.execute("XA END " + xid());
    statement.execute("XA PREPARE " + xid());
  }
}
