package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceEvent.Changed;
import dev.freshness.source.internal.SourceEvent.Reset;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LogFormatTest extends SourceFixture {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE items SET name = 'secret'",
        "/* hello */ UPDATE through_view SET name = 'secret'",
        "INSERT INTO triggering VALUES (1)",
        "SELECT renamed()",
        "CREATE TABLE copy SELECT renamed()",
        "SET STATEMENT max_statement_time = 60 FOR UPDATE through_view SET name = 'secret'"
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
  void rowsThatTheLogHoldsButASavepointUndidResetTheKeyspace() throws Exception {
    database.execute("CREATE TABLE audit (id INT) ENGINE = MyISAM");
    serve(capture("items"));

    database.execute(
        "BEGIN",
        "UPDATE items SET name = 'kept'",
        "SAVEPOINT s",
        "UPDATE items SET name = 'undone'",
        "INSERT INTO audit VALUES (1)",
        "ROLLBACK TO s",
        "COMMIT");

    List<SourceEvent> events = feed.sync();
    assertThat(events).contains(update("items", 1L, "undone", 7L)).last().isInstanceOf(Reset.class);
  }

  @Test
  void compressionFullMetadataAndANewLogWithoutChecksumsAreAllRead() throws Exception {
    serve(capture("items"));
    String name = "z".repeat(800);

    try {
      root.execute(
          "SET GLOBAL log_bin_compress = ON, binlog_row_metadata = FULL, binlog_checksum = NONE",
          "INSERT INTO items VALUES (2, '" + name + "', 7)",
          "UPDATE items SET owner = 8 WHERE id = 2",
          "DELETE FROM items WHERE id = 2",
          "CREATE TABLE other (id INT) COMMENT '" + name + "'");
      assertThat(feed.sync())
          .containsExactly(
              update("items", 2L, name, 7L),
              update("items", 2L, name, 8L),
              invalidate("items", 2L));
      root.execute("ALTER TABLE items COMMENT '" + name + "'");
      assertThat(resets(feed.sync(), "items")).isTrue();
    } finally {
      root.execute(
          "SET GLOBAL log_bin_compress = OFF, binlog_row_metadata = NO_LOG, binlog_checksum = CRC32");
    }
  }

  @Test
  void aRowLargerThanAPacketAndUnreadableRowsOfOtherTablesLeaveTheStreamWhole() throws Exception {
    database.execute(
        "CREATE TABLE packed (id INT, body TEXT COMPRESSED)",
        "CREATE TABLE large (a LONGBLOB, b LONGBLOB)");
    serve(capture("items"));

    database.execute(
        "INSERT INTO packed VALUES (1, 'text')",
        "INSERT INTO large VALUES (REPEAT('x', 9000000), REPEAT('y', 9000000))",
        "UPDATE items SET name = 'uno'");

    assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
  }

  @Test
  void versionedTablesAreOnlyInvalidatedAndHiddenColumnsShiftNothing() throws Exception {
    database.execute(
        "CREATE TABLE versioned (a INT) WITH SYSTEM VERSIONING",
        "SET system_versioning_alter_history = KEEP",
        "ALTER TABLE versioned ADD id INT PRIMARY KEY",
        "CREATE TABLE hashed (body TEXT UNIQUE, twice INT AS (id * 2) STORED, id INT PRIMARY KEY)",
        "ALTER TABLE hashed ADD unseen INT INVISIBLE DEFAULT 4",
        "INSERT INTO versioned VALUES (1, 5)");
    serve(capture("versioned"), capture("hashed"));

    database.execute("UPDATE versioned SET a = 2", "INSERT INTO hashed (id, body) VALUES (3, 'b')");

    assertThat(feed.sync())
        .containsOnly(
            invalidate("versioned", 5L),
            new Changed("hashed", Key.of(3L), RowCodec.encode(List.of("b", 6L, 3L, 4L))));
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

    root.execute("ALTER TABLE items COMMENT ''");
    assertThat(resets(feed.sync(), "items")).isTrue();
  }
}
