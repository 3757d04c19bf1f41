package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

abstract class LogFormatContract extends SourceFixture {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE items SET name = 'secret'",
        "/* hello */ UPDATE through_view SET name = 'secret'",
        "INSERT INTO triggering VALUES (1)",
        "SELECT renamed()",
        "/*M! SET STATEMENT max_statement_time = 60 FOR */ UPDATE through_view SET name = 'secret'"
      })
  void aWriteThatIsLoggedAsAStatementResetsEvenATableThatItDoesNotName(String write)
      throws Exception {
    root.execute(
        "CREATE VIEW through_view AS SELECT * FROM items",
        "CREATE TABLE triggering (id INT)",
        "CREATE TRIGGER t AFTER INSERT ON triggering FOR EACH ROW UPDATE items SET name = 'secret'",
        "CREATE FUNCTION renamed() RETURNS INT DETERMINISTIC"
            + " BEGIN UPDATE items SET name = 'secret'; RETURN 1; END");
    serve(capture("items"));

    root.execute("SET binlog_format = STATEMENT", write);

    assertThat(database.query("SELECT name FROM items")).isEqualTo("secret");
    List<SourceEvent> events = feed.sync();
    assertThat(resets(events, "items")).isTrue();
    assertThat(events.toString()).doesNotContain("secret");
  }

  @Test
  void theHousekeepingOfAmazonRdsCostsNoResetUnlessItCallsAFunction() throws Exception {
    root.execute(
        "CREATE TABLE IF NOT EXISTS mysql.rds_heartbeat2 (id INT PRIMARY KEY, value BIGINT)",
        "CREATE TABLE IF NOT EXISTS mysql.rds_sysinfo (name VARCHAR(25), value VARCHAR(50))",
        "CREATE FUNCTION renamed() RETURNS INT DETERMINISTIC"
            + " BEGIN UPDATE items SET name = 'secret'; RETURN 1; END");
    serve(capture("items"));

    root.execute(
        "SET binlog_format = STATEMENT",
        "INSERT INTO mysql.rds_heartbeat2(id, value) values (1,1484588405000)"
            + " ON DUPLICATE KEY UPDATE value = 1484588405000",
        "DELETE FROM mysql.rds_sysinfo where name = 'innodb_txn_key'",
        "INSERT INTO mysql.rds_sysinfo(name, value) values ('innodb_txn_key','Mon Jan 16 17:40:05 UTC 2017')");
    assertThat(feed.sync()).isEmpty();

    root.execute(
        "SET binlog_format = STATEMENT", "UPDATE mysql.rds_heartbeat2 SET value = renamed()");
    assertThat(resets(feed.sync(), "items")).isTrue();
  }

  @Test
  void aMinimalImageIsNeverPushedAndResetsAKeyThatItLacks() throws Exception {
    serve(capture("items"), capture("lists", "items", List.of("owner")));

    root.execute(
        "SET binlog_row_image = MINIMAL",
        "UPDATE items SET name = 'uno'",
        "INSERT INTO items (id) VALUES (2)",
        "UPDATE items SET id = 3 WHERE id = 2",
        "DELETE FROM items WHERE id = 1");

    List<SourceEvent> events = feed.sync();
    assertThat(events)
        .filteredOn(Changed.class::isInstance)
        .containsExactly(
            invalidate("items", 1L),
            invalidate("items", 2L),
            invalidate("items", 2L),
            invalidate("items", 3L),
            invalidate("items", 1L));
    assertThat(resets(events, "lists")).isTrue();
    assertThat(resets(events, "items")).isFalse();
  }

  @Test
  void aRowWithoutItsUnchangedBlobIsPushedOnlyWhereTheBlobIsNotWanted() throws Exception {
    database.execute("ALTER TABLE items ADD body TEXT", "UPDATE items SET body = 'long'");
    serve(
        capture("items"),
        new Capture("names", "items", null, List.of("id", "name"), Duration.ofSeconds(1)));

    root.execute("SET binlog_row_image = NOBLOB", "UPDATE items SET name = 'uno'");

    assertThat(feed.sync()).containsOnly(invalidate("items", 1L), update("names", 1L, "uno"));
  }

  @Test
  void aRowLargerThanAPacketAndUnreadableRowsOfOtherTablesLeaveTheStreamWhole() throws Exception {
    database.execute(
        "CREATE TABLE packed (id INT, body TEXT /*M! COMPRESSED */)",
        "CREATE TABLE large (a LONGBLOB, b LONGBLOB)");
    serve(capture("items"));

    database.execute(
        "INSERT INTO packed VALUES (1, 'text')",
        "INSERT INTO large VALUES (REPEAT('x', 9000000), REPEAT('y', 9000000))",
        "UPDATE items SET name = 'uno'");

    assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
  }

  @Test
  void aServerThatLeavesRowFormatStopsTheSourceUntilItIsPutRight() throws Exception {
    recheckInterval = Duration.ZERO;
    serve(capture("items"));

    try {
      root.execute("SET GLOBAL binlog_format = MIXED");
      runAdvice(feed.awaitStopped("binlog_format is MIXED"));
      feed.awaitServed("items");
    } finally {
      root.execute("SET GLOBAL binlog_format = ROW");
    }
  }

  /** This is the limit that the docs state: such a write leaves no trace. */
  @Test
  void aWriteThatIsKeptOutOfTheLogGoesUnseenUntilTheDocumentedRemedy() throws Exception {
    serve(capture("items"));

    root.execute("SET sql_log_bin = 0", "UPDATE items SET name = 'hidden'");
    assertThat(feed.sync()).isEmpty();

    root.execute("ALTER TABLE items ENABLE KEYS");
    assertThat(resets(feed.sync(), "items")).isTrue();
  }
}
