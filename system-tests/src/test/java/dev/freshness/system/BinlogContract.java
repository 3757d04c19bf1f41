package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.ByteKey;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.cli.internal.Main;
import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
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
import java.time.LocalDateTime;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** A broker process on MySQL or MariaDB, from the file that {@code init} writes. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class BinlogContract {
  private static final Duration BOUND = Duration.ofMillis(500);

  private final Resources resources = new Resources();

  private BinlogServer server;
  private BinlogDatabase database;
  private DataSource pool;
  private ItemTable items;
  private BrokerProcess broker;
  private FreshnessAgent agent;

  public record User(String name, int team) {}

  public record Product(long id, BigDecimal price, boolean sold, LocalDate day, Instant changed) {}

  public record ReadingKey(
      LocalDate day, LocalDateTime wall, Instant moment, boolean flag, ByteKey tag) {}

  public record Token(UUID id, int uses, boolean valid, long bit) {}

  abstract BinlogServer startServer();

  /** Returns how the broker's user logs in, as CREATE USER takes it. */
  abstract String identifiedBy(String password);

  @BeforeAll
  void deploy(@TempDir Path directory) throws IOException {
    server = resources.add(startServer());
    database = server.createDatabase("shop");
    pool = resources.add(ItemTable.pool(database, 4));
    items = ItemTable.create(pool, "items", 20);
    database.execute(
        "CREATE TABLE teams (id INT PRIMARY KEY)",
        "CREATE TABLE users (name VARCHAR(20) PRIMARY KEY, team INT,"
            + " FOREIGN KEY (team) REFERENCES teams (id) ON DELETE CASCADE)",
        "CREATE TABLE products (id INT UNSIGNED PRIMARY KEY, price DECIMAL(8, 2), sold BOOLEAN,"
            + " day DATE, changed TIMESTAMP(3) DEFAULT NOW(3) ON UPDATE NOW(3))",
        "CREATE TABLE readings (day DATE, wall DATETIME(3), moment TIMESTAMP(6), flag BOOLEAN,"
            + " tag VARBINARY(4), n INT, PRIMARY KEY (day, wall, moment, flag, tag))"
            + " PARTITION BY RANGE COLUMNS (day) (PARTITION old VALUES LESS THAN ('2024-01-01'),"
            + " PARTITION recent VALUES LESS THAN (MAXVALUE))",
        "CREATE TABLE tokens (id CHAR(36) COLLATE utf8mb4_bin PRIMARY KEY, uses INT, valid BIT(1), bit BIT(1))",
        "INSERT INTO teams VALUES (1), (2)",
        "INSERT INTO users VALUES ('abc', 1)",
        "INSERT INTO products VALUES (1, 1.5, TRUE, '2024-02-29', NOW(3))");
    Path file = directory.resolve("freshness.yaml");
    // Nobody else logs in as this user, so the server forgets its password at a restart.
    server
        .root("shop")
        .execute(
            "CREATE USER broker " + identifiedBy(database.password()),
            "GRANT " + server.globalPrivileges() + " ON *.* TO broker",
            "GRANT SELECT ON shop.* TO broker",
            "GRANT CREATE, SELECT, INSERT, UPDATE ON shop.freshness_marks TO broker");
    String url = database.sourceUrl() + "?password=" + database.password();
    run(
        0,
        "init",
        "--url",
        url,
        "--user",
        "broker",
        "--bound",
        "500ms",
        "--config",
        file.toString());
    String yaml =
        Files.readString(file)
            .replace("${DB_PASSWORD}", '"' + database.password() + '"')
            .replaceAll("table: shop.(products|tokens)\n", "$0    policy: update\n");
    broker = resources.add(new BrokerProcess(yaml)).start();
    agent = resources.add(FreshnessAgent.connect(broker.address()));
  }

  @AfterAll
  void stop() {
    resources.close();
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

    awaitPushed(products, 1L, "UPDATE products SET price = price + 1, sold = NOT sold");
  }

  @Test
  void aRecordOfDatesTimesAFlagAndBytesFollowsItsRowInAPartitionedTable() {
    database.execute(
        "SET time_zone = '+05:30'",
        "INSERT INTO readings VALUES ('2024-02-29', '2024-02-29 01:02:03.5',"
            + " '2024-02-29 05:30:00.000004', TRUE, X'ff00', 1)");
    LocalDate day = LocalDate.of(2024, 2, 29);
    ReadingKey key =
        new ReadingKey(
            day,
            day.atTime(1, 2, 3, 500_000_000),
            Instant.parse("2024-02-29T00:00:00.000004Z"),
            true,
            ByteKey.of(new byte[] {-1, 0}));
    FreshCache<ReadingKey, List<Integer>> readings =
        JdbcTable.of(pool, "readings")
            .cacheRows(agent.cache("readings", ReadingKey.class), row -> List.of(row.getInt("n")));
    awaitRetained(readings, () -> readings.get(key));

    database.execute("UPDATE readings SET n = 2");
    Waits.sleep(BOUND);

    assertThat(readings.get(key)).containsExactly(2);
  }

  @Test
  void aUuidIsTheKeyOfItsTextAndABitIsPushedAsItIsLoaded() {
    UUID id = UUID.fromString("6ccd780c-baba-1026-9564-5b8c65602400");
    database.execute("INSERT INTO tokens VALUES ('" + id + "', 0, 1, 1)");
    FreshCache<UUID, Token> tokens =
        JdbcTable.of(pool, "tokens").cacheRows(agent.cache("tokens", UUID.class), Token.class);

    Token pushed = awaitPushed(tokens, id, "UPDATE tokens SET uses = 1 + uses");

    assertThat(pushed).isEqualTo(new Token(id, Math.max(1, pushed.uses()), true, 1));
  }

  @Test
  void theDoctorTimesMarksAndTeardownSparesARunningBroker() {
    Eventually.holds(() -> assertThat(broker.isReady()).isTrue());
    String file = broker.file().toString();

    assertThat(run(0, "doctor", "--config", file))
        .contains("a round trip takes", "cascade from shop.teams", "The database is ready.");
    assertThat(run(1, "teardown", "--config", file)).contains("stop the broker first");
  }

  /** Returns the value that the write brings without a load, which must equal a loaded one. */
  private <K, V> V awaitPushed(FreshCache<K, V> cache, K key, String write) {
    Eventually.holds(
        () -> {
          awaitRetained(cache, () -> cache.get(key));
          long loads = cache.stats().loads();
          database.execute(write);
          Waits.sleep(BOUND);
          cache.get(key);
          assertThat(cache.stats().loads()).isEqualTo(loads);
        });
    V pushed = cache.get(key);
    cache.invalidate(key);
    assertThat(cache.get(key)).isNotSameAs(pushed).isEqualTo(pushed);
    return pushed;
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
