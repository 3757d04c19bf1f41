package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.cli.internal.Main;
import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A broker process on MariaDB, from the file that {@code init} writes. */
class MariaDbTest {
  private static final Duration BOUND = Duration.ofMillis(500);
  private static final Resources RESOURCES = new Resources();

  @TempDir static Path directory;

  private static MariaDb server;
  private static BinlogDatabase database;
  private static DataSource pool;
  private static ItemTable items;
  private static BrokerProcess broker;
  private static FreshnessAgent agent;

  public record User(String name, int team) {}

  public record Product(long id, BigDecimal price, boolean sold, LocalDate day, Instant changed) {}

  @BeforeAll
  static void deploy() throws IOException {
    server = RESOURCES.add(MariaDb.start());
    database = server.createDatabase("shop");
    pool = RESOURCES.add(ItemTable.pool(database, 4));
    items = ItemTable.create(pool, "items", 20);
    database.execute(
        "CREATE TABLE teams (id INT PRIMARY KEY)",
        "CREATE TABLE users (name VARCHAR(20) PRIMARY KEY, team INT,"
            + " FOREIGN KEY (team) REFERENCES teams (id) ON DELETE CASCADE)",
        "CREATE TABLE products (id INT UNSIGNED PRIMARY KEY, price DECIMAL(8, 2), sold BOOLEAN,"
            + " day DATE, changed TIMESTAMP(3) DEFAULT NOW(3) ON UPDATE NOW(3))",
        "INSERT INTO teams VALUES (1), (2)",
        "INSERT INTO users VALUES ('abc', 1)",
        "INSERT INTO products VALUES (1, 1.5, TRUE, '2024-02-29', NOW(3))");
    Path file = directory.resolve("freshness.yaml");
    String url = database.url() + "?password=" + database.password();
    run(0, "init", "--url", url, "--user", "shop", "--bound", "500ms", "--config", file.toString());
    String yaml =
        Files.readString(file)
            .replace("${DB_PASSWORD}", '"' + database.password() + '"')
            .replace("table: shop.products\n", "table: shop.products\n    policy: update\n");
    broker = RESOURCES.add(new BrokerProcess(yaml)).start();
    agent = RESOURCES.add(FreshnessAgent.connect(broker.address()));
  }

  @AfterAll
  static void stop() {
    RESOURCES.close();
  }

  @Test
  void theBoundHoldsThroughACrashOfTheDatabaseAndUnchangedEntriesStay() {
    JudgedCache cache = JudgedCache.of(agent, items, BOUND);
    try (Traffic traffic = new Traffic().tolerateFailures()) {
      traffic.paced(100, random -> items.write(random.nextInt(10)));
      traffic.paced(1000, random -> cache.read(random.nextInt(10)));
      cache.awaitProven();
      Waits.sleep(BOUND.multipliedBy(2));
      server.crash();
      server.resume();
      long written = items.ledger().latest(0);
      Eventually.holds(() -> assertThat(items.ledger().latest(0)).isGreaterThan(written + 3));
      cache.awaitProven();
    }

    cache.awaitRetained(3, 0, 15);
    long version = items.write(15);
    Waits.sleep(BOUND);
    assertThat(cache.read(15)).isEqualTo(version);
    cache.assertPromiseKept();
  }

  @Test
  void aKeyInAnotherCaseFollowsItsRowAndACascadeRemovesIt() {
    FreshCache<String, User> users =
        JdbcTable.of(pool, "users").cacheRows(agent.cache("users", String.class), User.class);
    awaitRetained(users, () -> users.get("ABC"));

    database.execute("UPDATE users SET team = 2");
    Waits.sleep(BOUND);
    assertThat(users.get("ABC")).isEqualTo(new User("abc", 2));

    awaitRetained(users, () -> users.get("ABC"));
    database.execute("DELETE FROM teams");
    Waits.sleep(BOUND);
    assertThat(users.get("ABC")).isNull();
  }

  @Test
  void aJdbcTableOfAnotherTableThanItsKeyspacesIsOnTtl() {
    FreshCache<Long, Long> ids =
        JdbcTable.of(pool, "items")
            .cacheRows(agent.cache("products", Long.class), row -> row.getLong("id"));
    Eventually.holds(() -> assertThat(ids.status().isProven()).isTrue());

    assertThat(ids.get(1L)).isOne();

    assertThat(ids.status().reason()).contains("reads table shop.items", "follows shop.products");
  }

  @Test
  void aPushedRowEqualsALoadedOne() {
    FreshCache<Long, Product> products =
        JdbcTable.of(pool, "products")
            .cacheRows(agent.cache("products", Long.class), Product.class);

    Eventually.holds(
        () -> {
          awaitRetained(products, () -> products.get(1L));
          long loads = products.stats().loads();
          database.execute("UPDATE products SET price = price + 1, sold = NOT sold");
          Waits.sleep(BOUND);
          products.get(1L);
          assertThat(products.stats().loads()).isEqualTo(loads);
        });

    Product pushed = products.get(1L);
    products.invalidate(1L);
    assertThat(products.get(1L)).isNotSameAs(pushed).isEqualTo(pushed);
  }

  @Test
  void theDoctorTimesMarksAndTeardownSparesARunningBroker() {
    Eventually.holds(() -> assertThat(broker.isReady()).isTrue());
    String file = broker.file().toString();

    assertThat(run(0, "doctor", "--config", file))
        .contains("a round trip takes", "cascade from shop.teams", "The database is ready.");
    assertThat(run(1, "teardown", "--config", file)).contains("stop the broker first");
  }

  /** Waits until the entry outlives the bound, which shows that it is covered. */
  private static void awaitRetained(FreshCache<?, ?> cache, Supplier<Object> read) {
    Eventually.holds(
        () -> {
          assertThat(cache.status().isProven()).isTrue();
          Object first = read.get();
          Waits.sleep(BOUND.plusMillis(100));
          assertThat(read.get()).isNotNull().isSameAs(first);
        });
  }

  private static String run(int status, String... arguments) {
    StringWriter output = new StringWriter();
    PrintWriter writer = new PrintWriter(output, true);
    int actual = Main.commandLine().setOut(writer).setErr(writer).execute(arguments);
    assertThat(actual).as(output.toString()).isEqualTo(status);
    return output.toString();
  }
}
