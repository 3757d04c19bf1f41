package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.SourceEvent;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

abstract class CascadeContract extends SourceFixture {
  private void createChain(String upper, String lower) {
    database.execute(
        "CREATE TABLE shops (id INT PRIMARY KEY, note TEXT)",
        "CREATE TABLE orders (id INT PRIMARY KEY, shop INT, note TEXT, KEY (shop),"
            + " FOREIGN KEY (shop) REFERENCES shops (id) "
            + upper
            + ")",
        "CREATE TABLE parts (id INT PRIMARY KEY, ord INT,"
            + " FOREIGN KEY (ord) REFERENCES orders (id) "
            + lower
            + ")",
        "INSERT INTO shops VALUES (1, ''), (2, '')",
        "INSERT INTO orders VALUES (10, 1, '')",
        "INSERT INTO parts VALUES (100, 10)");
  }

  /** The keyspace is reset exactly where the database, unasked, has changed its table. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ON DELETE CASCADE  | ON DELETE CASCADE  | DELETE FROM shops                 | true
          ON DELETE CASCADE  | ON DELETE SET NULL | DELETE FROM shops                 | true
          ON DELETE CASCADE  | ON DELETE CASCADE  | REPLACE INTO shops VALUES (1, 'a') | true
          ON DELETE SET NULL | ON DELETE CASCADE  | DELETE FROM shops                 | false
          ON UPDATE CASCADE  | ON UPDATE CASCADE  | UPDATE shops SET id = id + 5      | false
          ON UPDATE CASCADE  | ON UPDATE CASCADE  | UPDATE orders SET id = 11         | true
          ON UPDATE CASCADE  | ON UPDATE SET NULL | UPDATE orders SET id = 11         | true
          ON UPDATE CASCADE  | ON UPDATE CASCADE  | UPDATE orders SET note = 'new'    | false
          ON DELETE CASCADE  | ON DELETE CASCADE  | INSERT INTO shops VALUES (3, '')  | false
          ON DELETE RESTRICT | ON DELETE CASCADE  | DELETE FROM shops WHERE id = 2    | false
          """)
  void aChangeThatForeignKeysCarryOnResetsTheChild(
      String upper, String lower, String change, boolean reachesChild) throws Exception {
    createChain(upper, lower);
    serve(capture("parts"), capture("items"));

    database.execute(change);

    assertThat(!"10".equals(database.query("SELECT ord FROM parts"))).isEqualTo(reachesChild);
    List<SourceEvent> events = feed.sync();
    assertThat(resets(events, "parts")).isEqualTo(reachesChild);
    assertThat(resets(events, "items")).isFalse();
  }

  @Test
  void aNewKeyIsFollowedThroughSeveralTablesAndDatabasesEvenInPartialImages() throws Exception {
    String far = "`" + database.name() + " (far)`";
    root.execute(
        "CREATE DATABASE " + far,
        "GRANT SELECT ON " + far + ".* TO " + database.user(),
        "CREATE TABLE " + far + ".`a``b` (id INT PRIMARY KEY, `x, y` INT NOT NULL UNIQUE)",
        "CREATE TABLE middle (a INT, b INT, PRIMARY KEY (a, b), FOREIGN KEY (a) REFERENCES "
            + far
            + ".`a``b` (`x, y`) ON UPDATE CASCADE)",
        "CREATE TABLE leaf (id INT PRIMARY KEY COMMENT 'it''s \\\\', a INT, b INT,"
            + " FOREIGN KEY (a, b) REFERENCES middle (a, b) ON DELETE RESTRICT ON UPDATE CASCADE)"
            + " COMMENT 'FOREIGN KEY (`id`) REFERENCES `items` (`id`) ON DELETE CASCADE'",
        "INSERT INTO " + far + ".`a``b` VALUES (1, 1)",
        "INSERT INTO middle VALUES (1, 1)",
        "INSERT INTO leaf VALUES (1, 1, 1)");
    serve(capture("leaf"));

    root.execute("DELETE FROM items");
    assertThat(feed.sync()).isEmpty();
    root.execute("SET binlog_row_image = MINIMAL", "UPDATE " + far + ".`a``b` SET `x, y` = 2");

    assertThat(database.query("SELECT a FROM leaf")).isEqualTo("2");
    assertThat(resets(feed.sync(), "leaf")).isTrue();
  }

  @Test
  void aTableThatIsItsOwnParentIsResetByDeletesAndStillGetsUpdates() throws Exception {
    database.execute(
        "CREATE TABLE tree (id INT PRIMARY KEY, up INT,"
            + " FOREIGN KEY (up) REFERENCES tree (id) ON DELETE CASCADE)",
        "INSERT INTO tree VALUES (1, NULL), (2, NULL)");
    serve(capture("tree"));

    database.execute("UPDATE tree SET up = 1 WHERE id = 2");
    assertThat(feed.sync()).containsExactly(update("tree", 2L, 1L));
    database.execute("DELETE FROM tree WHERE id = 1");
    assertThat(resets(feed.sync(), "tree")).isTrue();
  }

  @Test
  void aCascadeThatIsAddedToAParentOrRenamedIsFollowed() throws Exception {
    createChain("", "ON DELETE CASCADE");
    serve(capture("parts"));

    database.execute(
        "ALTER TABLE orders DROP FOREIGN KEY orders_ibfk_1",
        "ALTER TABLE orders ADD FOREIGN KEY (shop) REFERENCES shops (id) ON DELETE CASCADE");
    feed.awaitServed("parts");
    database.execute("RENAME TABLE shops TO stores");
    feed.awaitServed("parts");
    database.execute("DELETE FROM stores");

    assertThat(resets(feed.sync(), "parts")).isTrue();
  }

  @Test
  void aParentThatTheUserMayNotSeeKeepsTheChildOnTtlUntilSelectIsGranted() throws Exception {
    createChain("ON DELETE CASCADE", "ON DELETE CASCADE");
    useUserWith(
        server.globalPrivileges() + " ON *.*",
        "CREATE, SELECT, INSERT, UPDATE ON freshness_marks",
        "SELECT ON items",
        "SELECT ON parts",
        "SELECT ON shops");
    recheckInterval = Duration.ZERO;
    start(capture("items"), capture("parts"));

    runAdvice(
        feed.awaitBroken("parts", "foreign keys cascade from " + database.name() + ".orders"));
    feed.awaitServed("parts");
    database.execute("DELETE FROM shops");

    assertThat(resets(feed.sync(), "parts")).isTrue();
  }
}
