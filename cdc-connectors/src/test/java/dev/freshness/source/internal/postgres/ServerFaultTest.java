package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static dev.freshness.source.internal.postgres.Servers.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What can happen to the server, the slot and the stream. */
@ParameterizedClass(name = "PostgreSQL {0}")
@ValueSource(ints = {14, 18})
class ServerFaultTest {
  private final Postgres server;
  private final PostgresDatabase database;
  private final PostgresDatabase admin;
  private Feed feed;

  ServerFaultTest(int version) {
    server = Servers.server(version);
    database = Servers.newDatabase(version);
    admin = server.superuser(database.name());
    database.execute("CREATE TABLE t (id int PRIMARY KEY, v int)", "INSERT INTO t VALUES (1, 0)");
  }

  @AfterEach
  void stopSource() {
    if (feed != null) {
      feed.close();
    }
  }

  @Test
  void aCommitThatIsInTheLogButNotYetVisibleHoldsTheMarkBack() throws Exception {
    serve();
    CompletableFuture<Void> writer;
    long mark;
    server.set("synchronous_standby_names", "absent");
    try {
      writer = CompletableFuture.runAsync(() -> database.execute("UPDATE t SET v = 1"));
      eventually().until(() -> count("pg_stat_activity WHERE wait_event = 'SyncRep'") == 1);

      mark = feed.mark();

      assertThat(feed.marksWithin(mark, Duration.ofMillis(700))).isFalse();
      assertThat(database.query("SELECT v FROM t")).isEqualTo("0");
    } finally {
      server.set("synchronous_standby_names", "");
    }
    writer.join();
    assertThat(feed.awaitMark(mark)).containsExactly(update("t", 1L, 1L));
  }

  @Test
  void marksNeedNoStandbyAndOthersMessagesAreNoMarks() throws Exception {
    serve();
    server.set("synchronous_standby_names", "absent");
    try {
      database.execute(
          "SET synchronous_commit = local",
          "SELECT pg_logical_emit_message(true, 'freshness', md5('guess'))",
          "SELECT pg_logical_emit_message(false, 'freshness', '1')",
          "SELECT pg_logical_emit_message(true, 'other', '\\xff'::bytea)");

      // Feed fails on a mark that it did not ask for.
      assertThat(feed.sync()).isEmpty();
    } finally {
      server.set("synchronous_standby_names", "");
    }
  }

  @Test
  void aSecondSourceOnTheSameSlotNamesTheConflictHarmsNothingAndTakesOverLater() throws Exception {
    database.execute("CREATE TABLE other (id int PRIMARY KEY)");
    serve();
    Long epoch = feed.epoch();

    try (Feed second = new Feed(newSource(), capture("other"))) {
      assertThat(second.awaitStopped("in use by another broker")).contains(database.name());
    }
    try (Feed third = new Feed(newSource(), capture("other"))) {
      third.awaitStopped("in use by another broker");
      assertChangesArrive();
      assertThat(feed.epoch()).isEqualTo(epoch);

      feed.close();
      third.awaitServed("other");
    }
  }

  @Test
  void aSlotOfTheSameNameInAnotherDatabaseIsLeftAlone() throws Exception {
    PostgresDatabase elsewhere = server.superuser("postgres");
    elsewhere.execute("SELECT pg_create_logical_replication_slot('" + slot() + "', 'pgoutput')");

    feed = new Feed(newSource(), capture("t"));
    feed.awaitStopped("belongs to another database");
    feed.close();

    elsewhere.execute("SELECT pg_drop_replication_slot('" + slot() + "')");
  }

  @Test
  void aSlotThatWasLeftBehindIsReplacedAndNoneIsLeftAfterACleanStop() throws Exception {
    database.execute(
        "SELECT pg_create_logical_replication_slot('" + slot() + "', 'pgoutput')",
        "UPDATE t SET v = 5");

    serve();
    assertChangesArrive();
    assertThat(
            count(
                "pg_stat_activity WHERE state = 'idle in transaction' AND backend_xid IS NOT NULL AND usename = '"
                    + slot()
                    + "'"))
        .isZero();
    feed.close();

    assertThat(count("pg_replication_slots WHERE slot_name = '" + slot() + "'")).isZero();
    eventually().until(() -> count("pg_stat_activity WHERE usename = '" + slot() + "'") == 0);
  }

  @Test
  void theSlotMovesOnWhileOnlyOtherTablesAreWritten() throws Exception {
    serve();
    database.execute("CREATE TABLE other AS SELECT generate_series(1, 10000)");
    String written = admin.query("SELECT pg_current_wal_lsn()");

    String moved = "pg_replication_slots WHERE slot_name = '%s' AND confirmed_flush_lsn >= '%s'";
    eventually().until(() -> feed.sync().isEmpty() && count(moved.formatted(slot(), written)) == 1);
    assertThat(feed.source().retainedLogBytes().orElseThrow()).isPositive();
  }

  @Test
  void aDroppedSlotARestartACrashAndANewTimelineEachStartANewEpoch() throws Exception {
    serve();
    List<Runnable> faults =
        List.of(this::dropSlot, server::restart, this::crashAndResume, server::failOver);

    for (Runnable fault : faults) {
      Long epoch = feed.epoch();
      fault.run();

      assertThat(feed.awaitStopped("")).contains("PostgreSQL").doesNotContain("Debezium");
      feed.awaitServed("t");
      assertThat(feed.epoch()).isNotEqualTo(epoch);
      assertChangesArrive();
    }
    assertThat(admin.query("SELECT pg_walfile_name(pg_current_wal_lsn())"))
        .doesNotStartWith("00000001");
  }

  @Test
  void aSlotThatLosesItsWalWhileTheSinkIsStuckIsCreatedAgain() throws Exception {
    Semaphore described = new Semaphore(0);
    CountDownLatch unstuck = new CountDownLatch(1);
    try (PostgresSource source = newSource()) {
      source.start(
          List.of(capture("t")),
          events -> {
            if (events.stream().anyMatch(SourceEvent.Described.class::isInstance)) {
              described.release();
              eventually().until(() -> unstuck.getCount() == 0);
            }
          });
      described.acquire();
      server.set("max_slot_wal_keep_size", "0");
      try {
        String lost = "pg_replication_slots WHERE slot_name = '%s' AND wal_status = 'lost'";
        eventually()
            .until(
                () -> {
                  admin.execute("UPDATE t SET v = v + 1", "SELECT pg_switch_wal()", "CHECKPOINT");
                  return count(lost.formatted(slot())) == 1;
                });
      } finally {
        server.set("max_slot_wal_keep_size", "-1");
        unstuck.countDown();
      }

      eventually().until(described::tryAcquire);
    }
  }

  @Test
  void aServerThatIsDownAtTheStartIsWaitedFor() throws Exception {
    server.stop();
    try {
      feed = new Feed(newSource(), capture("t"));
      assertThat(feed.awaitStopped("no connection to PostgreSQL"))
          .doesNotContain(database.password());
    } finally {
      server.resume();
    }
    feed.awaitServed("t");
  }

  @Test
  void aLongTransactionDelaysTheStartWhichSaysSoAndCanStillBeStopped() throws Exception {
    try (Connection connection = database.connect();
        Statement open = connection.createStatement()) {
      connection.setAutoCommit(false);
      open.execute("UPDATE t SET v = 9");

      feed = new Feed(newSource(), capture("t"));
      feed.awaitStopped("until the transactions that were writing have ended");
      feed.close();

      assertThat(count("pg_replication_slots WHERE slot_name = '" + slot() + "'")).isZero();
    }
  }

  @Test
  void aPartitionThatComesAndGoesBetweenTwoMarksIsNoticedLater() throws SourceSetupException {
    database.execute(
        "CREATE TABLE p (id int PRIMARY KEY) PARTITION BY LIST (id)",
        "CREATE TABLE one PARTITION OF p FOR VALUES IN (1)",
        "CREATE TABLE two (id int PRIMARY KEY)");
    feed = new Feed(newSource(), capture("p")).awaitServed("p");

    database.execute(
        "ALTER TABLE p ATTACH PARTITION two FOR VALUES IN (2); ALTER TABLE p DETACH PARTITION two");

    eventually().until(() -> resets(feed.sync(), "p"));
  }

  private void dropSlot() {
    String drop =
        """
        SELECT pg_terminate_backend(active_pid), pg_sleep(0.02), pg_drop_replication_slot(slot_name)
        FROM pg_replication_slots WHERE database = current_database()
        """;
    eventually().ignoreExceptions().untilAsserted(() -> admin.execute(drop));
  }

  private void crashAndResume() {
    server.crash();
    server.resume();
  }

  private void serve() throws SourceSetupException {
    feed = new Feed(newSource(), capture("t")).awaitServed("t");
  }

  private void assertChangesArrive() {
    long value = Long.parseLong(database.query("UPDATE t SET v = v + 1 RETURNING v"));
    assertThat(feed.sync()).containsExactly(update("t", 1L, value));
  }

  private int count(String rows) {
    return Integer.parseInt(admin.query("SELECT count(*) FROM " + rows));
  }

  private PostgresSource newSource() {
    return new PostgresSource(Servers.settings(database));
  }

  private String slot() {
    return database.name();
  }
}
