package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.harness.internal.MySql;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Marks and connections leave the application's work alone, and outlast it. */
abstract class HarmContract extends SourceFixture {
  /** What a dump runs for the table, as release 0.1.0 made it. */
  private static final String OLD_MARKS_TABLE =
      "CREATE TABLE freshness_marks (id INT PRIMARY KEY, nonce VARBINARY(64) NOT NULL)"
          + " ENGINE = InnoDB COMMENT = 'Freshness commits its marks here'";

  private static final String OLD_MARK =
      "INSERT INTO freshness_marks (id, nonce) VALUES (1, 'old') ON DUPLICATE KEY UPDATE nonce = 'old'";

  @Test
  void theMarksTableAndGrantsOfTheFirstReleaseKeepWorkingBesideOneOfItsBrokers() throws Exception {
    database.execute(OLD_MARKS_TABLE, OLD_MARK);
    useUserWith(
        "REPLICATION SLAVE, REPLICATION CLIENT ON *.*",
        "SELECT ON items",
        "CREATE, SELECT, INSERT, UPDATE ON freshness_marks");
    if (server instanceof MySql) {
      root.execute("GRANT XA_RECOVER_ADMIN ON *.* TO " + settings.user());
    }
    serve(capture("items"));

    database.execute("UPDATE items SET name = 'uno'", OLD_MARK);

    assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
    assertThat(database.query("SELECT GROUP_CONCAT(id) FROM freshness_marks")).isEqualTo("1");
  }

  @Test
  void aDumpThatHoldsTheMarksTableIsRestoredWhileMarksGoOn() throws Exception {
    serve(capture("items"));
    Long epoch = feed.epoch();
    String dumped = database.query("SELECT id FROM freshness_marks");

    database.execute("DROP TABLE freshness_marks");
    long mark = feed.mark();
    assertThat(feed.marksWithin(mark, Duration.ofMillis(300))).isFalse();
    database.execute(OLD_MARKS_TABLE);
    feed.awaitMark(mark);
    database.execute("INSERT INTO freshness_marks VALUES (1, 'a'), (" + dumped + ", 'b')");

    assertThat(feed.sync()).isEmpty();
    assertThat(feed.epoch()).isEqualTo(epoch);
  }

  @Test
  void noLockIsHeldBetweenMarks() throws Exception {
    serve(capture("items"));

    root.execute(
        "SET lock_wait_timeout = 5",
        "ALTER TABLE items ADD extra INT",
        "LOCK TABLES items WRITE, freshness_marks WRITE",
        "UNLOCK TABLES");

    assertThat(feed.awaitServed("items").shape("items").rowColumns()).hasSize(4);
  }

  @ParameterizedTest
  @ValueSource(strings = {"read_only", "transaction_read_only"})
  void aServerThatBecomesReadOnlyTakesNoMoreMarksEvenFromRoot(String setting) throws Exception {
    settings = SharedServer.settings(root);
    serve(capture("items"));

    try {
      root.execute("SET GLOBAL " + setting + " = ON");
      String nonce = nonce(root);
      assertThat(feed.marksWithin(feed.mark(), Duration.ofMillis(200))).isFalse();
      feed.awaitStopped("read-only");
      assertThat(failures()).anyMatch(finding -> finding.message().contains("read-only"));
      assertThat(nonce(root)).isEqualTo(nonce);
    } finally {
      root.execute("SET GLOBAL " + setting + " = OFF");
    }

    feed.awaitServed("items");
  }

  @Test
  void aProxyThatOwnsSessionsIsRefusedBeforeAnythingIsSetOrLocked() throws Exception {
    try (Forwarder proxy = new Forwarder(server.port())) {
      proxy.numbersSessions = true;
      settings = SharedServer.settings(database.through(proxy.port()));

      assertThat(refusal()).contains("ProxySQL");
      assertThatExceptionOfType(SourceSetupException.class)
          .isThrownBy(() -> new MySqlSetup(settings).tables())
          .withMessageContaining("ProxySQL");

      assertThat(proxy.sent())
          .contains("CONNECTION_ID")
          .doesNotContain("sql_mode", "sql_select_limit", "GET_LOCK", "ISOLATION", "PREPARE");
    }
  }

  @Test
  void aMarkThatWaitsLongerThanAQueryMayDoesNotEndTheEpoch() throws Exception {
    useUrl(database.sourceUrl() + "?socketTimeout=1500");
    serve(capture("items"));
    long mark;

    try (Connection backup = root.connect();
        Statement statement = backup.createStatement()) {
      statement.execute("LOCK TABLES freshness_marks READ");
      mark = feed.mark();
      assertThat(feed.marksWithin(mark, Duration.ofSeconds(2))).isFalse();
    }

    assertThat(feed.awaitMark(mark)).isEmpty();
  }

  @Test
  void aMarkWhoseAnswerIsLostEndsTheEpoch() throws Exception {
    try (Forwarder link = new Forwarder(server.port())) {
      useUrl(database.through(link.port()).sourceUrl() + "?socketTimeout=1500");
      serve(capture("items"));

      link.deafAfter = "SET nonce";

      feed.awaitStopped("was lost");
      feed.awaitServed("items");
    }
  }

  @Test
  void aLargeWriteToAnotherTableCostsNoReset() throws Exception {
    database.execute("CREATE TABLE bulk (n INT)", "INSERT INTO bulk VALUES (1), (2), (3), (4)");
    serve(capture("items"));

    database.execute(
        "INSERT INTO bulk SELECT a.n FROM bulk a, bulk b, bulk c, bulk d, bulk e, bulk f, bulk g",
        "UPDATE items SET name = 'uno'");

    assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
  }

  @Test
  void aMarkTakesAsManyQueriesWithManyKeyspacesAsWithOne() throws Exception {
    serve(capture("items"));
    long withOne = queriesOfAMark();
    List<Capture> captures = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      database.execute("CREATE TABLE t" + i + " LIKE items");
      captures.add(capture("t" + i));
    }

    feed.source().recapture(captures);
    feed.awaitServed(captures.stream().map(Capture::keyspace).toArray(String[]::new));

    assertThat(queriesOfAMark()).isEqualTo(withOne).isLessThanOrEqualTo(3);
  }

  /** The least of several, since a mark of the source's own may come between. */
  private long queriesOfAMark() {
    long least = Long.MAX_VALUE;
    for (int i = 0; i < 5; i++) {
      long before = feed.source().queries();
      feed.sync();
      least = Math.min(least, feed.source().queries() - before);
    }
    return least;
  }
}
