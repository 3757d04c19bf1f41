package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.mysql.log.Binlog;
import dev.freshness.source.internal.mysql.server.Server;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** Changes that the stream does not bring, and that must not pass for none. */
abstract class HiddenChangeContract extends SourceFixture {
  private static final String[] RESTORE = {
    "SET sql_log_bin = 0",
    "DROP TABLE items",
    "CREATE TABLE items (id BIGINT PRIMARY KEY, name VARCHAR(900), owner INT DEFAULT 7)",
    "INSERT INTO items VALUES (1, 'restored', 7)"
  };

  @Test
  void aWriteBetweenAResetOfTheLogAndItsRotationIsNotPassedOver() throws Exception {
    resetLog();
    serve(capture("items"));

    root.execute("RESET MASTER", "UPDATE items SET name = 'uno' WHERE id = 1", "FLUSH BINARY LOGS");

    assertThat(resets(feed.sync(), "items")).isTrue();
    feed.awaitServed("items");
    database.execute("UPDATE items SET name = 'dos' WHERE id = 1");
    assertThat(feed.sync()).containsExactly(update("items", 1L, "dos", 7L));
  }

  @Test
  void theReaderItselfNoticesAFileThatDoesNotFollow() throws Exception {
    resetLog();
    Server reader = new Server(settings);
    CompletableFuture<Throwable> end = new CompletableFuture<>();
    try (Sql sql = reader.connect();
        Binlog binlog = new Binlog(reader, ServerFacts.read(sql), entry -> {}).open()) {
      binlog.onEnd(end::complete);

      root.execute(
          "RESET MASTER", "UPDATE items SET name = 'uno' WHERE id = 1", "FLUSH BINARY LOGS");

      assertThat(end.get(1, TimeUnit.MINUTES)).hasMessageContaining("does not follow");
    }
  }

  @Test
  void rotatingTheLogCostsNothingEvenWhenChecksumsComeAndGo() throws Exception {
    serve(capture("items"));

    root.execute(
        "FLUSH BINARY LOGS",
        "SET GLOBAL binlog_checksum = NONE",
        "UPDATE items SET name = 'uno'",
        "FLUSH BINARY LOGS",
        "SET GLOBAL binlog_checksum = CRC32");

    assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
  }

  @Test
  void aTableThatIsRestoredOutsideTheLogIsOnTtlUntilTheLogNamesIt() throws Exception {
    database.execute("CREATE TABLE other (id INT PRIMARY KEY)");
    awaitNextSecond();
    serve(capture("items"), capture("other"));

    root.execute(RESTORE);

    List<SourceEvent> events = feed.sync();
    assertThat(resets(events, "items")).isTrue();
    feed.awaitBroken("items", "outside the binary log");
    assertThat(resets(events, "other") || resets(feed.sync(), "other")).isFalse();

    server.endBinlogSessions(database.user());
    feed.awaitStopped("");
    runAdvice(feed.awaitBroken("items", "outside the binary log"));
    feed.awaitServed("items");
    database.execute("UPDATE items SET name = 'uno'");
    assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
  }

  @Test
  void oneThatIsRestoredWithinASecondOfItsCreationIsResetToo() throws Exception {
    serve(capture("items"));

    root.execute(RESTORE);

    assertThat(resets(feed.sync(), "items")).isTrue();
  }

  @Test
  void anUnloggedAlterationCostsOneResetAndLoggedOrTemporaryTablesNoMoreThanThat()
      throws Exception {
    database.execute("CREATE TABLE other (id INT PRIMARY KEY)");
    awaitNextSecond();
    serve(capture("items"), capture("other"));

    root.execute("SET sql_log_bin = 0", "ALTER TABLE items FORCE");
    assertThat(resets(feed.sync(), "items")).isTrue();
    feed.awaitServed("items");

    database.execute("CREATE TEMPORARY TABLE scratch (n INT)", "DROP TABLE scratch");
    assertThat(resets(feed.sync(), "other")).isFalse();

    for (int i = 0; i < 5; i++) {
      feed.mark();
      database.execute("DROP TABLE other", "CREATE TABLE other (id INT PRIMARY KEY)");
    }
    feed.awaitServed("items", "other");
  }

  /** Only the first file's name comes again, and a reader waits until that is as long as before. */
  private void resetLog() {
    root.execute("RESET MASTER", "INSERT INTO items VALUES (2, REPEAT('x', 900), 7)");
  }

  /** The server keeps the time of a table's creation in whole seconds. */
  private void awaitNextSecond() {
    String now = database.query("SELECT NOW()");
    await().until(() -> !now.equals(database.query("SELECT NOW()")));
  }
}
