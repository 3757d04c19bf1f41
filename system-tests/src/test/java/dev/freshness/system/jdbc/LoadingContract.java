package dev.freshness.system.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.entry;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.ByteKey;
import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.agent.spi.Host;
import dev.freshness.harness.internal.Database;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TimeZone;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** What a table's loaders return, on each database. With no broker, every read is a load. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class LoadingContract {
  static final UUID TOKEN = UUID.fromString("123e4567-e89b-12d3-a456-426614174000");
  private static final ThreadLocal<Connection> held = new ThreadLocal<>();

  enum State {
    OPEN,
    PAID
  }

  record Order(long id, int customerId, State state) {}

  record LineKey(int lineNo, long orderId) {}

  record Typed(
      boolean flag,
      BigDecimal price,
      double ratio,
      LocalDate bornOn,
      LocalDateTime localAt,
      Instant seenAt,
      UUID token,
      Integer missing) {}

  final Resources resources = new Resources();
  Database database;
  DataSource pool;
  private FreshnessAgent agent;

  /**
   * Returns a database with a table {@code typed}, whose row 1 holds what the test of types
   * expects, a table {@code stamps} for the test of keys, and an empty table {@code codes}, whose
   * key {@code code} ignores case.
   */
  abstract Database newDatabase();

  abstract String quote(String name);

  boolean tellsWhetherATransactionIsClean() {
    return true;
  }

  @BeforeAll
  void createTables() {
    database = newDatabase();
    database.execute(
        "CREATE TABLE orders (id bigint PRIMARY KEY, customer_id int, state varchar(10))",
        "INSERT INTO orders VALUES (3, 7, 'open'), (1, 7, 'paid'), (2, 8, 'open'), (4, NULL, 'open')",
        "CREATE TABLE items (order_id bigint, line_no int, n int, PRIMARY KEY (order_id, line_no))",
        "INSERT INTO items VALUES (1, 2, 12), (2, 1, 21)",
        "INSERT INTO codes VALUES ('abc', 1), ('it''s', 2)");
    pool = resources.add(ItemTable.pool(database, 2));
    agent = resources.add(Host.start(FreshnessAgent.builder()));
  }

  @AfterAll
  void close() {
    resources.close();
  }

  <K> CacheBuilder<K, Object> cache(Class<K> keyType) {
    return agent.cache("unserved", keyType);
  }

  @Test
  void aRecordTakesItsColumnsByName() {
    FreshCache<Long, Order> orders =
        JdbcTable.of(pool, "orders").cacheRows(cache(Long.class), Order.class);

    assertThat(orders.get(1L)).isEqualTo(new Order(1, 7, State.PAID));
    assertThat(orders.get(99L)).isNull();
  }

  @Test
  void typesAreReadExactly() {
    FreshCache<Integer, Typed> typed =
        JdbcTable.of(pool, "typed").cacheRows(cache(Integer.class), Typed.class);
    LocalDateTime local = LocalDateTime.parse("2024-02-29T01:02:03.000004");
    Instant moment = Instant.parse("2024-02-29T01:02:03.000004Z");

    // PostgreSQL's driver changes to the binary format after five runs.
    for (int i = 0; i < 15; i++) {
      assertThat(typed.get(1))
          .isEqualTo(
              new Typed(
                  true,
                  new BigDecimal("1.50"),
                  0.1,
                  local.toLocalDate(),
                  local,
                  moment,
                  TOKEN,
                  null));
    }
  }

  @Test
  void aBulkLoadOfThousandsOfKeysFindsEachRow() {
    FreshCache<Long, Long> ids =
        JdbcTable.of(pool, "orders").cacheRows(cache(Long.class), row -> row.getLong("ID"));

    assertThat(ids.getAll(LongStream.range(-2_000, 3).boxed().toList()))
        .containsExactly(entry(1L, 1L), entry(2L, 2L));
  }

  @Test
  void aBulkLoadAnswersEverySpellingThatTheDatabaseTakesForARow() {
    FreshCache<String, Integer> codes =
        JdbcTable.of(pool, "codes").cacheRows(cache(String.class), row -> row.getInt("n"));

    assertThat(codes.get("ABC")).isOne();
    assertThat(codes.getAll(List.of("ABC", "abc", "IT'S", "' OR '1'='1", "abd")))
        .containsExactly(entry("ABC", 1), entry("abc", 1), entry("IT'S", 2));
  }

  @Test
  void aBulkLoadAllowsForPadding() {
    database.execute(
        "CREATE TABLE padded (code char(5) PRIMARY KEY, n int)",
        "INSERT INTO padded VALUES ('ab', 1)");
    FreshCache<String, Integer> padded =
        JdbcTable.of(pool, "padded").cacheRows(cache(String.class), row -> row.getInt("n"));

    assertThat(padded.getAll(List.of("ab", "ab  ", "a"))).isEqualTo(Map.of("ab", 1, "ab  ", 1));
  }

  @Test
  void compositeKeysMatchByName() {
    FreshCache<LineKey, Integer> items =
        JdbcTable.of(pool, "items").cacheRows(cache(LineKey.class), row -> row.getInt("n"));
    List<LineKey> keys = LongStream.range(-100, 3).mapToObj(id -> new LineKey(1, id)).toList();

    assertThat(items.get(new LineKey(2, 1))).isEqualTo(12);
    assertThat(items.getAll(keys)).containsExactly(entry(new LineKey(1, 2), 21));
  }

  @Test
  void datesTimesBooleansAndBytesSelectTheirOwnRowsInAnyZone() {
    record Stamp(
        LocalDate bornOn, LocalDateTime localAt, Instant seenAt, boolean flag, ByteKey tag) {}
    LocalDateTime skipped = LocalDateTime.parse("2026-03-29T02:30");
    Instant moment = Instant.parse("2024-02-29T01:02:03.000004Z");
    ByteKey tag = ByteKey.of(new byte[] {0, '\\', (byte) 0xff});
    Stamp stamp = new Stamp(LocalDate.of(1582, 10, 10), skipped, moment, true, tag);
    List<Stamp> nearMisses =
        List.of(
            new Stamp(stamp.bornOn().plusDays(10), skipped, moment, true, tag),
            new Stamp(stamp.bornOn(), skipped.plusHours(1), moment, true, tag),
            new Stamp(stamp.bornOn(), skipped, moment.plusNanos(1_000), true, tag),
            new Stamp(stamp.bornOn(), skipped, moment, false, tag),
            new Stamp(stamp.bornOn(), skipped, moment, true, ByteKey.of(new byte[] {0})));
    FreshCache<Stamp, Integer> stamps =
        JdbcTable.of(pool, "stamps")
            .columns("n")
            .cacheRows(cache(Stamp.class), row -> row.getInt("n"));
    TimeZone usual = TimeZone.getDefault();
    TimeZone.setDefault(TimeZone.getTimeZone("Europe/Berlin"));
    try {
      assertThat(stamps.get(stamp)).isOne();
      assertThat(stamps.getAll(Stream.concat(nearMisses.stream(), Stream.of(stamp)).toList()))
          .containsExactly(entry(stamp, 1));
    } finally {
      TimeZone.setDefault(usual);
    }
  }

  @Test
  void listsAreOrderedAndEmptyForAKeyWithNoRows() {
    JdbcTable table = JdbcTable.of(pool, "orders").key("customer_id");
    FreshCache<Long, List<Long>> byId =
        table.cacheLists(cache(Long.class), row -> row.getLong("id"));
    FreshCache<Long, List<Order>> byState =
        table.orderBy("state").cacheLists(cache(Long.class), Order.class);

    assertThat(byId.get(7L)).containsExactly(1L, 3L);
    assertThat(byId.getAll(List.of(7L, 8L, 9L)))
        .isEqualTo(Map.of(7L, List.of(1L, 3L), 8L, List.of(2L), 9L, List.of()));
    assertThat(byState.get(7L)).extracting(Order::id).containsExactly(3L, 1L);
  }

  @Test
  void withNoKeyColumnsAnyKeyIsTheWholeTable() {
    FreshCache<String, List<Long>> all =
        JdbcTable.of(pool, "orders")
            .key()
            .cacheLists(cache(String.class), row -> row.getLong("id"));

    assertThat(all.get("all")).containsExactly(1L, 2L, 3L, 4L);
  }

  @Test
  void namesAreQuoted() {
    String table = "Odd \"`; table?";
    String column = "select \"`?";
    database.execute(
        "CREATE TABLE %s (%s int PRIMARY KEY)".formatted(quote(table), quote(column)),
        "INSERT INTO %s VALUES (5)".formatted(quote(table)));

    FreshCache<Integer, Integer> odd =
        JdbcTable.of(pool, table).cacheRows(cache(Integer.class), row -> row.getInt(column));

    assertThat(odd.get(5)).isEqualTo(5);
    assertThat(odd.getAll(List.of(5, 6))).containsExactly(entry(5, 5));
  }

  @Test
  void aConnectionThatComesWithAnOldSnapshotReadsTheCurrentRow() throws Exception {
    database.execute(
        "CREATE TABLE counts (id int PRIMARY KEY, n int)", "INSERT INTO counts VALUES (1, 1)");
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      connection.setAutoCommit(false);
      statement.execute("SELECT * FROM counts");
      FreshCache<Integer, Integer> counts =
          JdbcTable.of(lending(() -> connection), "counts")
              .cacheRows(cache(Integer.class), row -> row.getInt("n"));

      database.execute("UPDATE counts SET n = 2");

      assertThat(counts.get(1)).isEqualTo(2);
      // This would wait for ever if the load had left its transaction open.
      database.execute("DROP TABLE counts");
    }
  }

  @Test
  void sixteenTransactionsOnAPoolOfTenLoadOnTheirOwnConnectionsAndCacheNoWrite() throws Exception {
    database.execute(
        "CREATE TABLE busy (id int PRIMARY KEY, n int)", "INSERT INTO busy VALUES (99, 1)");
    FreshCache<Integer, Integer> busy = onCaller(lending(held::get), "busy");
    CountDownLatch holding = new CountDownLatch(10);
    ExecutorService threads = Executors.newFixedThreadPool(16);
    try (HikariDataSource ten = ItemTable.pool(database, 10)) {
      List<Future<?>> requests = new ArrayList<>();
      for (int i = 0; i < 16; i++) {
        int id = i;
        Callable<?> request =
            () -> {
              try (Connection connection = ten.getConnection();
                  Statement statement = connection.createStatement()) {
                held.set(connection);
                connection.setAutoCommit(false);
                statement.execute("INSERT INTO busy VALUES (%d, 2)".formatted(id));
                holding.countDown();
                holding.await();
                assertThat(busy.get(99)).isOne();
                assertThat(busy.get(id)).isEqualTo(2);
                if (id % 2 == 0) {
                  connection.commit();
                } else {
                  connection.rollback();
                }
                return null;
              }
            };
        requests.add(threads.submit(request));
      }
      for (Future<?> request : requests) {
        request.get();
      }

      try (Connection connection = ten.getConnection()) {
        held.set(connection);
        assertThat(busy.getAll(IntStream.range(0, 16).boxed().toList()))
            .containsOnlyKeys(0, 2, 4, 6, 8, 10, 12, 14);
      }
    } finally {
      threads.shutdownNow();
    }
  }

  @Test
  void aCallersOldSnapshotIsCachedNeitherAsARowNorInAPage() throws Exception {
    database.execute(
        "CREATE TABLE aged (id int PRIMARY KEY, n int)", "INSERT INTO aged VALUES (1, 1)");
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      FreshCache<Integer, Integer> aged = onCaller(lending(() -> connection), "aged");
      FreshCache<Integer, String> pages =
          agent
              .derived("pages", Integer.class)
              .loadOnCaller()
              .bound(Duration.ofHours(1))
              .build((id, context) -> "page " + aged.get(id));
      connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      connection.setAutoCommit(false);
      statement.execute("SELECT * FROM aged");
      database.execute("UPDATE aged SET n = 2");

      assertThat(pages.get(1)).isEqualTo("page 1");
      assertThat(pages.stats().size()).isZero();
      connection.setAutoCommit(true);

      assertThat(aged.get(1)).isEqualTo(2);
      assertThat(pages.get(1)).isEqualTo("page 2");
    }
  }

  @Test
  void aCallersTransactionFillsTheCacheWhileItIsKnownToSeeOnlyTheLatestCommits() throws Exception {
    try (Connection connection = database.connect()) {
      FreshCache<Integer, Integer> items = onCaller(lending(() -> connection), "items", "line_no");
      connection.setAutoCommit(false);

      assertThat(items.get(1)).isEqualTo(21);
      assertThat(items.get(1)).isEqualTo(21);

      assertThat(items.stats().loads()).isEqualTo(tellsWhetherATransactionIsClean() ? 1 : 2);
    }
  }

  /** Returns a cache of the column {@code n} in which a wrong entry would stay. */
  private FreshCache<Integer, Integer> onCaller(DataSource source, String name, String... key) {
    JdbcTable table = JdbcTable.of(source, name);
    return (key.length == 0 ? table : table.key(key))
        .cacheRows(
            cache(Integer.class).loadOnCaller().bound(Duration.ofHours(1)), row -> row.getInt("n"));
  }

  /** Hands out a connection that stays open, as a careless pool or a transaction manager does. */
  static DataSource lending(Supplier<Connection> connection) {
    ClassLoader loader = LoadingContract.class.getClassLoader();
    Object lent =
        Proxy.newProxyInstance(
            loader,
            new Class<?>[] {Connection.class},
            (proxy, method, args) ->
                method.getName().equals("close") ? null : method.invoke(connection.get(), args));
    return (DataSource)
        Proxy.newProxyInstance(
            loader, new Class<?>[] {DataSource.class}, (proxy, method, args) -> lent);
  }

  @Test
  void loadsGoOnAfterAColumnIsDropped() {
    database.execute(
        "CREATE TABLE altered (id int PRIMARY KEY, gone int)", "INSERT INTO altered VALUES (1, 1)");
    FreshCache<Integer, List<String>> columns =
        JdbcTable.of(pool, "altered").cacheRows(cache(Integer.class), row -> row.columnNames());
    assertThat(columns.get(1)).containsExactly("id", "gone");

    database.execute("ALTER TABLE altered DROP COLUMN gone");

    assertThat(columns.get(1)).containsExactly("id");
  }

  @Test
  void mistakesAreNamed() {
    JdbcTable orders = JdbcTable.of(pool, "orders");

    assertThatIllegalStateException()
        .isThrownBy(() -> orders.cacheRows(cache(Long.class), Typed.class).get(1L))
        .withMessage("table orders has nothing named like flag; it has [id, customer_id, state]");
    assertThatIllegalStateException()
        .isThrownBy(
            () -> orders.key("customer_id").cacheRows(cache(Long.class), Order.class).get(7L))
        .withMessageContaining("use cacheLists");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> orders.cacheRows(cache(Long.class), Order.class).get(4L))
        .withMessage("column customer_id is NULL; declare Order.customerId as Integer");
    assertThatIllegalStateException()
        .isThrownBy(
            () -> JdbcTable.of(pool, "items").cacheRows(cache(Long.class), row -> 1).get(1L))
        .withMessageContaining("use a record");
  }
}
