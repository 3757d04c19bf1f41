package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static dev.freshness.source.internal.postgres.Servers.eventually;
import static dev.freshness.source.internal.postgres.Servers.failures;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A primary that has standbys, synchronous or about to take over. */
class StandbyTest {
  private static final String NAMES = "synchronous_standby_names";

  private Postgres server;
  private PostgresDatabase database;
  private PostgresDatabase admin;
  private Feed feed;

  @AfterEach
  void restore() {
    server.set(NAMES, "");
    if (feed != null) {
      feed.close();
    }
  }

  @Test
  void noCommitIsAcknowledgedWhateverTheSettingBecomes() throws Exception {
    create(18);
    serve();
    String own = sender("upper(application_name)");
    server.set(NAMES, "absent");
    // The table is not published, so the fence lets marks pass its commit.
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(() -> database.execute("INSERT INTO uncached VALUES (1)"));
    eventually().until(this::aCommitWaits);
    String committed = admin.query("SELECT pg_current_wal_lsn()");

    for (String names : List.of("absent", "*", "ANY 1 (a, \"*\")", "FIRST 1 (\"" + own + "\")")) {
      server.set(NAMES, names);
      markFor(Duration.ofMillis(600));

      assertThat(aCommitWaits()).as(names).isTrue();
      assertThat(sender("sync_state")).as(names).isEqualTo("async");
      assertThat(slot("confirmed_flush_lsn < '" + committed + "'")).as(names).isEqualTo("t");
    }
    assertThat(failures(Servers.settings(database), capture("t"))).isEmpty();
    assertThat(writer).isNotDone();
    assertThat(server.log()).doesNotContainPattern("freshness.*is now a (candidate|synchronous)");
    server.set(NAMES, "");
    writer.join();
  }

  @ParameterizedTest
  @ValueSource(ints = {14, 16, 18})
  void underAWildcardTheLogIsFreedWithNoChangeLostOrRepeated(int version) throws Exception {
    create(version);
    database.execute("ALTER ROLE CURRENT_USER SET synchronous_commit = local");
    server.set(NAMES, "*");
    serve();
    Long epoch = feed.epoch();
    String firstSender = slot("active_pid");
    for (int i = 0; i < 5; i++) {
      admin.execute(
          "SET synchronous_commit = local",
          "INSERT INTO uncached VALUES (1)",
          "SELECT pg_switch_wal()");
    }
    String written = admin.query("SELECT pg_current_wal_lsn()");

    try (Connection connection = database.connect();
        Statement open = connection.createStatement()) {
      connection.setAutoCommit(false);
      // At each mark one transaction is open, so one spans the change of slots.
      long id = 100;
      open.execute("INSERT INTO t VALUES (" + id + ", 0)");
      long deadline = System.nanoTime() + Waits.PATIENCE.toNanos();
      for (boolean moved = false; !moved; id++) {
        assertThat(System.nanoTime() - deadline).isNegative();
        String sender = slot("active_pid");
        moved = sender != null && !sender.equals(firstSender);
        open.execute("UPDATE t SET v = 1 WHERE id = " + id);
        connection.commit();
        open.execute("INSERT INTO t VALUES (" + (id + 1) + ", 0)");

        assertThat(feed.sync()).containsExactly(update("t", id, 0L), update("t", id, 1L));
      }
    }
    assertThat(feed.epoch()).isEqualTo(epoch);
    assertThat(slot("restart_lsn >= '" + written + "' AND NOT temporary")).isEqualTo("t");
    assertThat(sender("flush_lsn")).isNull();
    assertThat(
            admin.query(
                "SELECT count(*) FROM pg_replication_slots WHERE database = current_database()"))
        .isEqualTo("1");
  }

  @Test
  void theRealStandbyStaysSynchronousAndASwitchOverToItIsFollowed() throws Exception {
    create(18);
    try (Postgres replica = server.startReplica(Duration.ZERO)) {
      // Of equal candidates the server picks the one that came first, as after a restart.
      replica.stop();
      String hosts = "127.0.0.1:%d,127.0.0.1:%d".formatted(server.port(), replica.port());
      String url = "jdbc:postgresql://" + hosts + "/" + database.name();
      DatabaseSettings settings =
          new DatabaseSettings(url, database.user(), database.password(), database.name());
      feed = new Feed(new PostgresSource(settings), capture("t")).awaitServed("t");
      replica.resume();
      server.set(NAMES, "*");

      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(() -> database.execute("UPDATE t SET v = 1"));
      assertThat(writer).succeedsWithin(Waits.PATIENCE);
      assertThat(feed.sync()).containsExactly(update("t", 1L, 1L));
      assertThat(
              admin.query(
                  "SELECT application_name FROM pg_stat_replication WHERE sync_state = 'sync'"))
          .isEqualTo("walreceiver");

      server.set(NAMES, "");
      Long before = feed.epoch();
      server.set("default_transaction_read_only", "on");
      replica.promote();
      database.on(replica).execute("UPDATE t SET v = 2");

      assertThat(resets(feed.sync(), "t")).isTrue();
      feed.awaitServed("t");
      assertThat(feed.epoch()).isNotEqualTo(before);
      database.on(replica).execute("UPDATE t SET v = 3");
      assertThat(feed.sync()).containsExactly(update("t", 1L, 3L));
      assertThat(slot("slot_name")).as("the slot on the old primary").isNull();
      feed.close();
    } finally {
      server.set("default_transaction_read_only", "off");
    }
  }

  @Test
  void aDatabaseThatIsMadeReadOnlyIsNotProvenUntilItTakesWritesAgain() throws Exception {
    create(14);
    serve();
    String setting = "ALTER DATABASE " + database.name() + " SET default_transaction_read_only = ";

    server.superuser("postgres").execute(setting + "yes");

    assertThat(feed.marksWithin(feed.mark(), Duration.ofMillis(200))).isFalse();
    String reason = feed.awaitStopped("default_transaction_read_only is on");
    assertThat(failures(Servers.settings(database), capture("t"))).containsExactly(reason);
    server.superuser("postgres").execute(setting + "no");
    feed.awaitServed("t");
  }

  private void create(int version) {
    server = Servers.server(version);
    database = Servers.newDatabase(version);
    admin = server.superuser(database.name());
    database.execute(
        "CREATE TABLE t (id int PRIMARY KEY, v int)",
        "INSERT INTO t VALUES (1, 0)",
        "CREATE TABLE uncached (id int)");
  }

  private void serve() throws SourceSetupException {
    feed = new Feed(new PostgresSource(Servers.settings(database)), capture("t")).awaitServed("t");
  }

  private void markFor(Duration time) {
    long end = System.nanoTime() + time.toNanos();
    eventually().until(() -> feed.sync().isEmpty() && System.nanoTime() - end > 0);
  }

  private boolean aCommitWaits() {
    return admin.query("SELECT pid FROM pg_stat_activity WHERE wait_event = 'SyncRep'") != null;
  }

  private String sender(String expression) {
    return admin.query(
        "SELECT " + expression + " FROM pg_stat_replication WHERE pid = " + slot("active_pid"));
  }

  private String slot(String expression) {
    return admin.query(
        "SELECT %s FROM pg_replication_slots WHERE slot_name = '%s'"
            .formatted(expression, database.name()));
  }
}
