package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshCache;
import dev.freshness.harness.internal.Waits;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

/** What holds on every database and driver. Each test keeps to rows of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class Contract {
  static final String PRODUCT = "select name from products where id = ?";
  static final String ORDER =
      """
      select o.id, l.id, l.product_id, p.name from orders o
      left join items l on l.order_id = o.id left join products p on p.id = l.product_id
      where o.id = ? order by l.id
      """;

  World world;

  abstract Rig rig();

  Rig.Place place() {
    return rig().newPlace();
  }

  @BeforeAll
  void createTables() throws SQLException {
    world = new World(rig(), place());
    world.outside(
        "create table ~.products (id int primary key, name varchar(20), kind int)",
        "create table ~.orders (id int primary key, note varchar(20))",
        """
        create table ~.items (id int primary key, order_id int, product_id int,
          foreign key (order_id) references ~.orders (id) on delete cascade)""",
        "create table ~.secret (id int primary key)",
        "create view ~.cheap as select id, name from ~.products where kind = 1");
    if (rig().isPostgres()) {
      world.outside("alter table ~.items replica identity full");
    }
    for (int id = 1; id <= 30; id++) {
      world.outside(
          "insert into products values (%d, 'p%d', 1)".formatted(id, id),
          "insert into orders values (%d, 'o%d')".formatted(id, id),
          "insert into items values (%d, %d, %d)".formatted(id, id, id));
    }
    world.warm(PRODUCT, 1);
  }

  @AfterAll
  void close() throws SQLException {
    world.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          products(id)                      | select * from products where id in (1, 2) and kind > 0
          products(name, kind)              | select id from products where kind = 1 and name = 'p1'
          products                          | select * from products where id = 1 or kind = 2
          products                          | select * from products where id = 1 and kind in (1) or kind = 2
          products                          | select * from products where not id = 1
          products                          | select * from products where (id in (1)) = false
          products(id)                      | select * from products where kind between 0 and 1 and id = 1
          products(id)                      | select * from products where kind in (1, 2) and id = 1
          products                          | select * from products where id not in (1)
          products                          | select * from products where id = 1 + 1
          products                          | select * from products where cast(id as char) = '1'
          products                          | select a.id from products a, products b where a.id = 1
          products(id) products(kind)       | select a.id from products a, products b where a.id = 1 and b.kind = a.id
          products(id)                      | select * from cheap where id = 1
          products(id)                      | select * from (select id as n from products) d where n = 1
          products                          | select * from (select id from products order by id limit 3) d where id = 1
          products                          | select * from (select id, rank() over (order by id) r from products) d where id = 1
          products(id)                      | select id, rank() over (order by id) from products where id = 1
          products(id)                      | select id from products where id = 1 union select id from products where id = 2
          orders(id) items(order_id)        | select count(*) from orders o join items l on l.order_id = o.id where o.id = 1
          orders items(order_id)            | select count(*) from orders o left join items l on l.order_id = 1 and o.id = 1
          orders(id) items                  | select count(*) from orders o right join items l on l.order_id = 1 and o.id = 1
          orders(id) items(order_id)        | select 1 from orders o where id = 1 and not exists (select 1 from items l where l.order_id = o.id)
          orders items(id)                  | select 1 from orders o where exists (select 1 from items l where l.id = 1 and o.id = 1)
          items(id) products(id)            | select l.product_id, p.name from items l left join products p on p.id = l.product_id where l.id = 1
          items(id) products                | select l.product_id, p.name from items l join products p on p.id = l.product_id where l.id = 1
          items(id) products                | select l.product_id from items l left join products p on p.id = l.product_id where l.id = 1 and p.kind is null
          products                          | with products as (select kind as id from products) select id from products where id = 1
          """)
  void aQueryFollowsTheKeysThatPinItsTablesDown(String follows, String sql) throws SQLException {
    world.query(sql);

    assertThat(world.status(sql).follows())
        .as("%s", world.status(sql))
        .map(read -> read.replace(world.place.name() + ".", ""))
        .containsExactlyInAnyOrder(follows.split("(?<!,) "));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          it reads no table     | select 1
          current_timestamp     | select current_timestamp, id from products
          it calls now          | select now(), id from products
          it locks rows         | select id from products where id = 1 for update
          a catalog             | select count(*) from information_schema.tables
          no bound is known     | select id from secret
          """)
  void whatIsNotUnderstoodGoesToTheDatabase(String reason, String sql) throws SQLException {
    assertPassedThrough(reason, sql);
  }

  void assertPassedThrough(String reason, String sql, Object... parameters) throws SQLException {
    for (int i = 0; i < 3; i++) {
      world.query(sql, parameters);
      world.sync();
    }
    assertThat(world.status(sql).hits() + world.status(sql).misses()).isZero();
    assertThat(world.status(sql).reason()).contains(reason);
  }

  @Test
  void anOrderRestsOnItsOwnItemsAndProducts() throws SQLException {
    world.warm(ORDER, 2);
    world.warm(ORDER, 3);

    world.outside("update products set name = 'new' where id = 2");
    world.outside("insert into items values (102, 2, 99)");
    world.sync();
    assertThat(world.hits(ORDER, 3)).isTrue();
    assertThat(world.query(ORDER, 2)).containsExactly("2,2,2,new", "2,102,99,null");

    world.outside("insert into products values (99, 'late', 1)");
    world.sync();
    assertThat(world.query(ORDER, 2)).containsExactly("2,2,2,new", "2,102,99,late");
  }

  @Test
  void aLookupByUniqueKeyTakesPushedRows() throws SQLException {
    world.warm(PRODUCT, 4);
    world.warm(PRODUCT, 104);

    world.outside("update products set name = 'pushed' where id = 4");
    world.outside("insert into products values (104, 'born', 1)");
    world.sync();

    assertThat(world.hits(PRODUCT, 4) && world.hits(PRODUCT, 104)).isTrue();
    assertThat(world.query(PRODUCT, 4)).containsExactly("pushed");
    assertThat(world.query(PRODUCT, 104)).containsExactly("born");
    world.outside("delete from products where id = 104");
    world.sync();
    assertThat(world.query(PRODUCT, 104)).isEmpty();
  }

  @Test
  void ownWritesShowAtOnceAndLeaveOtherTablesAlone() throws SQLException {
    String note = "select note from orders where id = ?";
    world.inside("update products set name = 'first' where id = 5");
    world.warm(PRODUCT, 5);
    world.warm(PRODUCT, 6);
    world.warm(note, 5);

    world.inside("update products set name = 'own' where id = 5");

    assertThat(world.query(PRODUCT, 5)).containsExactly("own");
    assertThat(world.hits(note, 5)).isTrue();
    world.sync();
    assertThat(world.hits(PRODUCT, 6)).isTrue();
  }

  @Test
  void anOwnWriteReachesWhatItsCascadesAndTriggersChange() throws SQLException {
    String items = "select id from items where order_id = ?";
    world.outside("create table ~.clicks (id int primary key)");
    if (rig().isPostgres()) {
      world.outside(
          """
          create function ~.click() returns trigger language plpgsql as
          $$ begin update products set name = 'clicked' where id = new.id; return new; end $$""",
          "create trigger click after insert on clicks for each row execute function click()");
    } else {
      world.outside(
          """
          create trigger click after insert on clicks for each row
          update products set name = 'clicked' where id = new.id""");
    }
    world.warm(items, 7);
    world.inside("delete from orders where id = 7");
    assertThat(world.query(items, 7)).isEmpty();

    world.warm(PRODUCT, 7);
    world.inside("insert into clicks values (7)");
    assertThat(world.query(PRODUCT, 7)).containsExactly("clicked");
  }

  @Test
  void aCommitShowsAtOnceHoweverItIsMade() throws SQLException {
    try (HikariDataSource pool = World.pool(world.place, 2);
        FreshDataSource fresh = FreshDataSource.wrap(pool, world.agent)) {
      int round = 0;
      for (String way : List.of("commit", "autoCommit", "text", "batch", "updatable", "unwrap")) {
        world.warm(fresh, () -> World.query(fresh, PRODUCT, 8));
        // A statement of a new shape each time, which is first met inside the transaction.
        String update =
            "update products set name = '%s' where id = 8%s"
                .formatted(way, " and kind = 1".repeat(round++));
        try (Connection writer = fresh.getConnection()) {
          write(way, update, writer);
          if (!way.equals("unwrap")) {
            assertThat(World.query(fresh, PRODUCT, 8)).containsExactly(way);
          }
        }
        assertThat(World.query(fresh, PRODUCT, 8)).containsExactly(way);
      }
    }
  }

  private static void write(String way, String update, Connection writer) throws SQLException {
    switch (way) {
      case "text" -> World.execute(writer, "begin", update, "commit");
      case "unwrap" -> World.execute(driversOwn(writer), update);
      case "batch" -> {
        try (Statement statement = writer.createStatement()) {
          statement.addBatch("update orders set note = 'batch' where id = 8");
          statement.addBatch(update);
          statement.executeBatch();
        }
      }
      case "updatable" -> {
        try (Statement statement =
                writer.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
            ResultSet row = statement.executeQuery("select id, name from products where id = 8")) {
          row.next();
          row.updateString(2, way);
          row.updateRow();
        }
      }
      default -> {
        writer.setAutoCommit(false);
        World.execute(writer, "select note from orders where id = 8", update);
        if (way.equals("commit")) {
          writer.commit();
        } else {
          writer.setAutoCommit(true);
        }
      }
    }
  }

  private static Connection driversOwn(Connection connection) throws SQLException {
    for (Class<? extends Connection> type :
        List.of(
            org.postgresql.jdbc.PgConnection.class,
            org.mariadb.jdbc.Connection.class,
            com.mysql.cj.jdbc.ConnectionImpl.class)) {
      if (connection.isWrapperFor(type)) {
        return connection.unwrap(type);
      }
    }
    throw new AssertionError("no known driver");
  }

  @Test
  void onlyAReadOnlyTransactionUnderReadCommittedUsesTheCache() throws SQLException {
    world.warm(world.fresh, () -> inTransaction(true, Connection.TRANSACTION_READ_COMMITTED));

    assertThat(isFromMemory(() -> inTransaction(false, Connection.TRANSACTION_READ_COMMITTED)))
        .isFalse();
    assertThat(isFromMemory(() -> inTransaction(true, Connection.TRANSACTION_REPEATABLE_READ)))
        .isFalse();
    assertThat(world.status(PRODUCT).reason()).contains("transaction");
  }

  boolean isFromMemory(Callable<?> work) {
    return World.isFromMemory(world.fresh, work);
  }

  private List<String> inTransaction(boolean readOnly, int isolation) throws SQLException {
    try (Connection connection = world.fresh.getConnection()) {
      connection.setTransactionIsolation(isolation);
      connection.setReadOnly(readOnly);
      connection.setAutoCommit(false);
      World.query(connection, PRODUCT, 9);
      List<String> second = World.query(connection, "select note from orders where id = ?", 9);
      connection.commit();
      return second;
    }
  }

  @Test
  void whatIsRolledBackIsNeverKept() throws SQLException {
    world.warm(PRODUCT, 10);
    try (Connection connection = world.fresh.getConnection()) {
      World.execute(connection, "begin", "update products set name = 'undone' where id = 10");
      assertThat(World.query(connection, PRODUCT, 10)).containsExactly("undone");
      World.execute(connection, "rollback");
    }
    assertThat(world.query(PRODUCT, 10)).containsExactly("p10");
  }

  @Test
  void learningLeavesTheCallersTransactionAsItWas() throws SQLException {
    try (Connection connection = world.fresh.getConnection()) {
      connection.setAutoCommit(false);
      World.execute(connection, "insert into orders (note, id) values ('kept', 111)");
      assertThat(World.query(connection, "select note, 'new' from orders where id = 111"))
          .hasSize(1);
      assertThat(World.query(world.outside, "select 1 from orders where id = 111")).isEmpty();
      connection.commit();
      assertThat(connection.getAutoCommit()).isFalse();
      assertThatThrownBy(() -> World.query(connection, "select absent from orders"))
          .isInstanceOf(SQLException.class)
          .hasMessageContaining("absent");
    }
    assertThat(World.query(world.outside, "select 1 from orders where id = 111")).hasSize(1);
  }

  @Test
  void aUsersFunctionIsNeverCachedNorRunByTheWrapper() throws SQLException {
    world.outside("create table ~.calls (id int primary key, n int)");
    world.outside("insert into calls values (1, 0)");
    if (rig().isPostgres()) {
      world.outside(
          "create function ~.bump() returns int language sql as 'update calls set n = n + 1 returning n'",
          "create function ~.liar() returns int immutable language plpgsql as 'begin return bump(); end'");
    } else {
      world.outside(
          """
          create function liar() returns int deterministic
          begin update calls set n = n + 1; return (select n from calls); end""");
    }
    world.outside("create view ~.lying as select liar() as n, id from orders where id = 1");
    world.warm("select n from calls");

    assertPassedThrough("liar", "select liar() from orders where id = 1");
    assertPassedThrough("liar", "select n from lying");
    world.warm("select n from calls");
    world.query("select n from lying");

    assertThat(world.query("select n from calls")).containsExactly("7");
  }

  @Test
  void ddlEndsWhatWasLearned() throws SQLException {
    String sql = "select name from moving where id = ?";
    world.outside("create view ~.moving as select id, name from products");
    world.warm(sql, 12);

    world.outside("create or replace view ~.moving as select id, note as name from orders");
    world.sync();
    assertThat(world.query(sql, 12)).containsExactly("o12");
    world.warm(sql, 12);
    world.outside("update orders set note = 'followed' where id = 12");
    world.sync();
    assertThat(world.query(sql, 12)).containsExactly("followed");

    world.warm(sql, 12);
    world.inside(
        "create or replace view %s.moving as select id, name from products"
            .formatted(world.place.name()));
    assertThat(world.query(sql, 12)).containsExactly("p12");
  }

  @Test
  void aTemporaryTableHidesTheRealOneFromItsSessionOnly() throws SQLException {
    try (HikariDataSource pool = World.pool(world.place, 2);
        FreshDataSource fresh = FreshDataSource.wrap(pool, world.agent);
        Connection hiding = fresh.getConnection()) {
      World.execute(
          hiding,
          "create temporary table products (id int, name varchar(20))",
          "insert into products values (13, 'mine')");
      world.warm(fresh, () -> World.query(fresh, PRODUCT, 13));

      for (int i = 0; i < 3; i++) {
        assertThat(World.query(hiding, PRODUCT, 13)).containsExactly("mine");
        assertThat(World.query(fresh, PRODUCT, 13)).containsExactly("p13");
      }
    }
  }

  @Test
  void tenantsNeverSeeEachOthersRows() throws SQLException {
    Rig.Place other = place();
    other.execute(
        "create table %s.products (id int primary key, name varchar(20))".formatted(other.name()),
        "insert into products values (14, 'theirs')");
    if (!rig().isPostgres()) {
      rig().admin.execute("grant all on %s.* to %s".formatted(other.name(), world.place.user()));
    }
    String[] tenant = {""};
    String choose = rig().isPostgres() ? "set search_path = " : "use ";
    try (HikariDataSource ours = World.pool(world.place, 1);
        HikariDataSource theirs = World.pool(other, 1)) {
      AbstractRoutingDataSource routing =
          new AbstractRoutingDataSource() {
            @Override
            protected Object determineCurrentLookupKey() {
              return tenant[0];
            }
          };
      routing.setTargetDataSources(Map.of(world.place.name(), ours, other.name(), theirs));
      routing.afterPropertiesSet();
      DataSource switching =
          new DelegatingDataSource(ours) {
            @Override
            public Connection getConnection() throws SQLException {
              Connection connection = super.getConnection();
              World.execute(connection, choose + tenant[0]);
              return connection;
            }
          };
      tenant[0] = world.place.name();
      for (DataSource source :
          List.of(routing, new LazyConnectionDataSourceProxy(routing), switching, ours)) {
        try (FreshDataSource fresh = FreshDataSource.wrap(source, world.agent)) {
          Callable<?> both =
              () -> {
                for (Rig.Place place : List.of(world.place, other)) {
                  tenant[0] = place.name();
                  try (Connection connection = fresh.getConnection()) {
                    if (source == ours) {
                      select(connection, place.name());
                    }
                    assertThat(World.query(connection, PRODUCT, 14))
                        .containsExactly(place.equals(other) ? "theirs" : "p14");
                  }
                }
                return true;
              };
          world.warm(fresh, both);
        }
      }
    }
  }

  @Test
  void whatAnotherWrapperDoesToASessionIsNoticed() throws SQLException {
    try (HikariDataSource pool = World.pool(world.place, 1);
        FreshDataSource first = FreshDataSource.wrap(pool, world.agent);
        FreshDataSource second = FreshDataSource.wrap(pool, world.agent)) {
      world.warm(first, () -> World.query(first, PRODUCT, 27));

      try (Connection connection = second.getConnection()) {
        World.execute(connection, "create temporary table products (id int, name varchar(9))");
      }

      assertThat(World.query(first, PRODUCT, 27)).isEmpty();
    }
  }

  @Test
  void aCommitThatComesAfterTheCheckoutShowsAtOnce() throws SQLException {
    String update = "update products set name = 'later' where id = 28";
    try (Connection managed = world.place.connect();
        HikariDataSource pool = World.pool(world.place, 1)) {
      DataSource[] next = {pool};
      DataSource either =
          new DelegatingDataSource(pool) {
            @Override
            public Connection getConnection() throws SQLException {
              return next[0].getConnection();
            }
          };
      try (FreshDataSource fresh = FreshDataSource.wrap(either, world.agent)) {
        world.warm(fresh, () -> World.query(fresh, PRODUCT, 28));
        managed.setAutoCommit(false);
        next[0] = new SingleConnectionDataSource(managed, true);
        try (Connection connection = fresh.getConnection()) {
          World.execute(connection, update);
        }
        next[0] = pool;
        assertThat(World.query(fresh, PRODUCT, 28)).containsExactly("p28");

        managed.commit();

        assertThat(World.query(fresh, PRODUCT, 28)).containsExactly("later");
      }
    }
  }

  private void select(Connection connection, String schema) throws SQLException {
    if (rig().isPostgres()) {
      connection.setSchema(schema);
    } else {
      connection.setCatalog(schema);
    }
  }

  @Test
  void aLoadersValueFollowsItsSql() throws SQLException {
    AtomicInteger loads = new AtomicInteger();
    try (FreshCache<Integer, List<String>> pages =
        world
            .agent
            .derived("pages", Integer.class)
            .build(
                (id, context) -> {
                  loads.incrementAndGet();
                  try (Connection connection = world.fresh.getConnection()) {
                    connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
                    connection.setAutoCommit(false);
                    World.query(connection, PRODUCT, id);
                    if (id == 17) {
                      World.query(connection, "select now()");
                    }
                    List<String> order = World.query(connection, ORDER, id);
                    connection.commit();
                    return order;
                  }
                })) {
      Waits.until("the value to be retained", () -> isRetained(pages, 15, loads));

      world.outside("update products set name = 'other' where id = 16");
      assertThat(isRetained(pages, 15, loads)).isTrue();
      world.outside("update items set product_id = 16 where id = 15");
      world.sync();
      assertThat(pages.get(15)).containsExactly("15,15,16,other");

      pages.get(17);
      assertThat(isRetained(pages, 17, loads)).isFalse();
      assertThat(pages.status().isProven()).isFalse();
      assertThat(pages.status().reason()).contains("select now ()", "it calls now");
    }
  }

  private boolean isRetained(FreshCache<Integer, ?> cache, int key, AtomicInteger loads) {
    int before = loads.get();
    world.sync();
    cache.get(key);
    return loads.get() == before;
  }

  @Test
  void aValueLoadedFromUncommittedRowsIsNotKept() throws SQLException {
    try (Connection connection = world.fresh.getConnection();
        FreshCache<Integer, List<String>> names =
            world
                .agent
                .derived("names", Integer.class)
                .bound(World.PATIENCE)
                .loadOnCaller()
                .build((id, context) -> World.query(connection, PRODUCT, id))) {
      connection.setAutoCommit(false);
      World.execute(connection, "update products set name = 'undone' where id = 18");
      assertThat(names.get(18)).containsExactly("undone");
      connection.rollback();

      assertThat(names.get(18)).containsExactly("p18");
    }
  }

  @Test
  void aStatementBehavesAfterAHitAsAfterAQuery() throws SQLException {
    String sql = "select id from products where id in (19, 20) order by id";
    world.warm(sql);
    ResultSet leftOpen;
    try (Connection connection = world.fresh.getConnection()) {
      PreparedStatement statement = connection.prepareStatement(sql);
      assertThat(isFromMemory(() -> assertThat(statement.execute()).isTrue())).isTrue();
      ResultSet first = statement.getResultSet();
      assertThat(first.getStatement()).isSameAs(statement);
      assertThat(statement.getConnection()).isSameAs(connection);
      assertThat(connection.getMetaData().getConnection()).isSameAs(connection);
      assertThat(statement.getUpdateCount()).isEqualTo(-1);
      assertThat(statement.getMoreResults()).isFalse();
      assertThat(first.isClosed()).isTrue();
      assertThat(statement.getResultSet()).isNull();

      statement.setMaxRows(1);
      ResultSet limited = statement.executeQuery();
      assertThat(limited.next() && !limited.next()).isTrue();
      statement.close();
      assertThatThrownBy(statement::executeQuery).isInstanceOf(SQLException.class);
      leftOpen = connection.prepareStatement(sql).executeQuery();
    }
    assertThat(leftOpen.isClosed()).isTrue();
  }

  @Test
  void aStatusShowsNoValue() throws SQLException {
    world.query("select id /* hush */ from products where name = 'hush' and kind = ?", 4711);
    world.inside("update products set name = 'hush' where id = 4711");

    assertThat(world.fresh.statements().toString())
        .contains("select id from products where name = ? and kind = ?")
        .doesNotContain("hush", "4711");
  }

  @Test
  void aCachedResultReadsAsTheDriversDoes() throws Exception {
    new Getters(rig(), place()).compare();
  }

  @Test
  void randomQueriesAnswerAsTheDatabaseDoes() throws Exception {
    Differential.Count count = new Differential(rig(), this::place).run(1, 600);

    assertThat(count.hits()).isGreaterThan(count.queries() / 5);
  }
}
