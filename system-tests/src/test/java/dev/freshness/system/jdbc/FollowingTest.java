package dev.freshness.system.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.system.Deployment;
import dev.freshness.system.Eventually;
import dev.freshness.system.SharedPostgres;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Caches of a table, kept fresh by a broker. */
class FollowingTest {
  private static final long PAST_THE_BOUND_MILLIS = 251;

  record Product(long id, String name, BigDecimal unitPrice, Instant changedAt) {}

  private static Deployment deployment;
  private static FreshnessAgent agent;
  private static JdbcTable products;

  @BeforeAll
  static void start() {
    deployment = new Deployment();
    deployment
        .database()
        .execute(
            "CREATE TABLE products (id bigint PRIMARY KEY, shelf int, name text,"
                + " unit_price numeric(8, 2), changed_at timestamptz DEFAULT now())",
            "ALTER TABLE products REPLICA IDENTITY FULL",
            "INSERT INTO products SELECT id, 10 * id, 'old', 1 FROM generate_series(1, 9) id");
    String common = "table: public.products, bound: 250ms, policy: update";
    agent =
        deployment.agent(
            deployment
                .broker(
                    "  products: {%s}\n".formatted(common),
                    "  names: {%s, columns: [id, name]}\n".formatted(common),
                    "  shelves: {%s, key: [shelf]}\n".formatted(common))
                .start()
                .address());
    products = JdbcTable.of(deployment.pool(), "public.products");
  }

  @AfterAll
  static void stop() {
    deployment.close();
  }

  @Test
  void aPushedRowGivesTheRecordThatALoadWould() {
    FreshCache<Long, Product> cache =
        products.cacheRows(agent.cache("products", Long.class), Product.class);
    AtomicInteger price = new AtomicInteger(1);

    Eventually.holds(
        () -> {
          awaitRetained(cache, 1L);
          long loads = cache.stats().loads();
          change(
              "SET unit_price = %d, changed_at = now() WHERE id = 1"
                  .formatted(price.incrementAndGet()));
          assertThat(cache.get(1L).unitPrice()).isEqualTo(price + ".00");
          assertThat(cache.stats().loads()).isEqualTo(loads);
        });

    Product pushed = cache.get(1L);
    cache.invalidate(1L);
    assertThat(cache.get(1L)).isEqualTo(pushed).isNotSameAs(pushed);
  }

  @Test
  void aPushedRowThatLacksColumnsNeverReachesTheMapper() throws Exception {
    FreshCache<Long, List<String>> cache =
        products.cacheRows(agent.cache("names", Long.class), row -> row.columnNames());

    for (int version = 1; cache.stats().updateFailures() == 0; version++) {
      awaitRetained(cache, 2L);
      change("SET name = 'v%d' WHERE id = 2".formatted(version));

      assertThat(cache.get(2L)).hasSize(5);
    }
  }

  @Test
  void aListFollowsARowThatMovesAndTheListThatItJoins() throws Exception {
    FreshCache<Integer, List<Long>> shelves =
        products
            .key("shelf")
            .cacheLists(agent.cache("shelves", Integer.class), row -> row.getLong("id"));
    awaitRetained(shelves, 30);
    awaitRetained(shelves, 31);

    change("SET shelf = 31 WHERE id = 3");

    assertThat(shelves.get(30)).isEmpty();
    assertThat(shelves.get(31)).containsExactly(3L);
  }

  @Test
  void aCacheThatSelectsByOtherColumnsThanItsKeyspacesKeyStillKeepsTheBound() throws Exception {
    FreshCache<Long, String> byShelf =
        products
            .key("shelf")
            .cacheRows(agent.cache("products", Long.class), row -> row.getString("name"));
    Eventually.holds(() -> assertThat(byShelf.status().isProven()).isTrue());
    assertThat(byShelf.get(40L)).isEqualTo("old");

    change("SET name = 'new' WHERE id = 4");

    assertThat(byShelf.get(40L)).isEqualTo("new");
  }

  @ParameterizedTest
  @ValueSource(strings = {"table", "schema", "database"})
  void aCacheOfOtherDataThanItsKeyspacesIsOnTtlAndSaysWhy(String other) throws Exception {
    PostgresDatabase database =
        other.equals("database") ? SharedPostgres.newDatabase() : deployment.database();
    String schema = other.equals("schema") ? "tenant" : "public";
    String name = other.equals("table") ? "wares" : "products";
    String table = schema + "." + name;
    database.execute(
        "CREATE SCHEMA IF NOT EXISTS " + schema,
        "CREATE TABLE %s (id bigint PRIMARY KEY, name text)".formatted(table),
        "INSERT INTO %s VALUES (5, 'other')".formatted(table));
    String url = database.url() + "?currentSchema=" + schema;
    try (HikariDataSource pool = ItemTable.pool(url, database.user(), database.password(), 1)) {
      FreshCache<Long, String> cache =
          JdbcTable.of(pool, name)
              .cacheRows(agent.cache("products", Long.class), row -> row.getString("name"));
      Eventually.holds(() -> assertThat(cache.status().isProven()).isTrue());
      assertThat(cache.get(5L)).isEqualTo("other");

      database.execute("UPDATE %s SET name = 'changed'".formatted(table));
      change("SET name = 'pushed for %s' WHERE id = 5".formatted(other));

      assertThat(cache.get(5L)).isEqualTo("changed");
      assertThat(cache.status().isProven()).isFalse();
      assertThat(cache.status().reason())
          .contains(
              "reads table " + database.name() + "." + table,
              "follows " + deployment.database().name() + ".public.products");
      Eventually.holds(() -> assertThat(cache.get(5L)).isSameAs(cache.get(5L)));
    }
  }

  private static void change(String update) throws InterruptedException {
    deployment.database().execute("UPDATE products " + update);
    Thread.sleep(PAST_THE_BOUND_MILLIS);
  }

  private static <K> void awaitRetained(FreshCache<K, ?> cache, K key) {
    Eventually.holds(
        () -> {
          cache.get(key);
          long loads = cache.stats().loads();
          Thread.sleep(PAST_THE_BOUND_MILLIS);
          cache.get(key);
          assertThat(cache.stats().loads()).isEqualTo(loads);
        });
  }
}
