package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Waits;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** DDL that changes what a query returns, from the database to a service's cache. */
class SchemaChangeTest {
  private static final Duration BOUND = Duration.ofMillis(300);
  private static final Deployment deployment = new Deployment();
  private static final PostgresDatabase database = deployment.database();
  private static FreshnessAgent agent;

  private final AtomicInteger loads = new AtomicInteger();
  private FreshCache<Long, String> cache;

  @BeforeAll
  static void startBroker() {
    database.execute(
        "CREATE TYPE state AS ENUM ('old')",
        "CREATE TABLE labels (id int PRIMARY KEY, v state)",
        "CREATE TABLE rewritten (id int PRIMARY KEY, v text)",
        "CREATE TABLE replaced (LIKE rewritten INCLUDING ALL)",
        "CREATE TABLE unpublished (LIKE rewritten INCLUDING ALL)",
        "CREATE TABLE parts (LIKE rewritten INCLUDING ALL) PARTITION BY LIST (id)",
        "CREATE TABLE part PARTITION OF parts FOR VALUES IN (1)");
    StringBuilder keyspaces = new StringBuilder();
    for (String table : new String[] {"labels", "rewritten", "replaced", "unpublished", "parts"}) {
      database.execute("INSERT INTO " + table + " VALUES (1, 'old')");
      keyspaces.append(
          "  %s: {table: %s, bound: %dms}\n".formatted(table, table, BOUND.toMillis()));
    }
    agent = deployment.agent(deployment.broker(keyspaces.toString()).start().address());
  }

  @AfterAll
  static void stopBroker() {
    deployment.close();
  }

  @Test
  void aRewriteOfEveryRow() {
    retain("rewritten");
    assertFollows("ALTER TABLE rewritten ALTER v TYPE text USING upper(v)", "OLD");
  }

  @Test
  void aRenamedEnumLabel() {
    retain("labels");
    assertFollows("ALTER TYPE state RENAME VALUE 'old' TO 'new'", "new");
  }

  @Test
  void aTableThatIsReplacedByAnother() {
    retain("replaced");
    assertFollows(
        "CREATE TABLE next (LIKE replaced INCLUDING ALL); INSERT INTO next VALUES (1, 'new');"
            + " DROP TABLE replaced; ALTER TABLE next RENAME TO replaced",
        "new");
    assertFollows("UPDATE replaced SET v = 'newer'", "newer");
  }

  @Test
  void aWriteWhileTheTableIsNotPublished() {
    retain("unpublished");
    assertFollows(
        """
        ALTER PUBLICATION %1$s DROP TABLE unpublished; UPDATE unpublished SET v = 'new';
        ALTER PUBLICATION %1$s ADD TABLE unpublished
        """
            .formatted(database.name()),
        "new");
  }

  @Test
  void aPartitionThatIsDetachedAndAttached() {
    retain("parts");
    assertFollows("ALTER TABLE parts DETACH PARTITION part", null);
    assertFollows("ALTER TABLE parts ATTACH PARTITION part FOR VALUES IN (1)", "old");
  }

  private void retain(String table) {
    cache =
        agent
            .cache(table, Long.class)
            .onUpdate(row -> row.getString("v"))
            .build(id -> load(table, id));
    awaitRetained("old");
  }

  private void assertFollows(String change, String value) {
    database.execute(change);
    Waits.sleep(BOUND);
    assertThat(cache.get(1L)).isEqualTo(value);
    awaitRetained(value);
  }

  /** A TTL would load again within the two bounds. */
  private void awaitRetained(String value) {
    Eventually.holds(
        () -> {
          cache.get(1L);
          int before = loads.get();
          Waits.sleep(BOUND.multipliedBy(2));
          cache.get(1L);
          assertThat(loads).hasValue(before);
          assertThat(cache.status().isProven()).isTrue();
        });
    assertThat(cache.get(1L)).isEqualTo(value);
  }

  private String load(String table, long id) throws SQLException {
    loads.incrementAndGet();
    try (Connection connection = deployment.pool().getConnection();
        PreparedStatement query =
            connection.prepareStatement("SELECT v FROM " + table + " WHERE id = ?")) {
      query.setLong(1, id);
      try (ResultSet row = query.executeQuery()) {
        return row.next() ? row.getString(1) : null;
      }
    }
  }
}
