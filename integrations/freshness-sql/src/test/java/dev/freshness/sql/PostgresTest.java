package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PostgresTest extends Contract {
  @Override
  Rig rig() {
    return Rig.of(Rig.Kind.POSTGRES);
  }

  @BeforeAll
  void createTraps() throws SQLException {
    world.outside(
        "create table ~.guarded (id int primary key)",
        "alter table guarded enable row level security",
        "create unlogged table ~.scratch (id int primary key)",
        "create materialized view ~.snapshot as select id from products",
        "create sequence ~.counter",
        "create view ~.timed as select id, now() from products",
        "create function ~.loud(products) returns text immutable language sql as 'select $1.name'",
        "create function ~.upper(int) returns int immutable language sql as 'select 1'",
        "create function ~.near(int, int) returns bool immutable language sql as 'select true'",
        "create operator ~.<<< (leftarg = int, rightarg = int, function = near)",
        "create domain ~.odd as int check (near(value, 1))");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          row-level security   | select * from guarded
          unlogged             | select * from scratch
          materialized view    | select * from snapshot
          a sequence           | select last_value from counter
          it calls nextval     | select nextval('counter') from products where id = 1
          it calls now         | select id from timed
          a catalog            | select count(*) from pg_class, products
          function loud        | select p.loud from products p
          upper                | select upper(id) from products
          operator <<<         | select id from products where id <<< 1
          casts to odd         | select id::odd from products
          xmin                 | select xmin from products
          regclass             | select id::regclass from products
          it calls system      | select id from products tablesample system (50)
          present time         | select id from products where date '2020-01-01' < 'today'
          the text 'now'       | select name::date from products where id = 0
          it writes            | with gone as (delete from secret returning id) select * from gone
          """)
  void theseGoToTheDatabaseToo(String reason, String sql) throws SQLException {
    assertPassedThrough(reason, sql);
  }

  @Test
  void aNewTableHidesAnotherOnTheSearchPath() throws SQLException {
    String sql = "select name from behind";
    world.outside(
        "create table ~.behind (name text primary key)", "insert into behind values ('a')");
    world.warm(sql);

    // By now the server has the statement prepared, and would go on reading the hidden table.
    for (int i = 0; i < 6; i++) {
      World.query(world.pool, sql);
    }
    world.outside("create table ~_front.behind as select 'b'::text as name");
    world.sync();

    assertThat(world.query(sql)).containsExactly("b");
  }

  @Test
  void keysMayBeUuidsArraysAndInAnyPartition() throws SQLException {
    UUID id = new UUID(1, 2);
    String byId = "select n from parted where id = cast(? as uuid)";
    String byArray = "select name from products where id = any (?) order by id";
    world.outside(
        "create table ~.parted (id uuid primary key, n int) partition by hash (id)",
        "create table ~.part0 partition of parted for values with (modulus 2, remainder 0)",
        "create table ~.part1 partition of parted for values with (modulus 2, remainder 1)");
    Object ids = world.outside.createArrayOf("int4", new Integer[] {21, 22});
    world.warm(byId, id.toString());
    world.warm(byArray, ids);

    world.outside("update products set name = 'other' where id = 23");
    world.outside("insert into parted values ('%s', 1)".formatted(new UUID(3, 4)));
    world.sync();
    assertThat(world.hits(byId, id.toString()) && world.hits(byArray, ids)).isTrue();

    world.outside("update products set name = 'listed' where id = 22");
    world.outside("insert into parted values ('%s', 2)".formatted(id));
    world.sync();
    assertThat(world.query(byId, id.toString())).containsExactly("2");
    assertThat(world.query(byArray, ids)).containsExactly("p21", "listed");
  }

  @Test
  void aRoleGetsNothingThatAnotherHasCached() throws SQLException {
    String schema = world.place.name();
    rig()
        .admin
        .execute(
            "create role visitor",
            "grant visitor to " + world.place.user(),
            "grant usage on schema %s, %s_front to visitor".formatted(schema, schema),
            "grant select on %s.orders to visitor".formatted(schema));
    String note = "select note from orders where id = 24";
    try (HikariDataSource pool = World.pool(world.place, 1);
        FreshDataSource fresh = FreshDataSource.wrap(pool, world.agent)) {
      world.warm(fresh, () -> World.query(fresh, PRODUCT, 24));
      World.query(pool, "select set_config('role', 'visitor', false)");

      assertThatThrownBy(() -> World.query(fresh, PRODUCT, 24)).hasMessageContaining("denied");
      world.warm(fresh, () -> World.query(fresh, note));
      world.outside("revoke select on orders from visitor");
      world.sync();
      assertThatThrownBy(() -> World.query(fresh, note)).hasMessageContaining("denied");
    }
  }

  @Test
  void aSettingIsPartOfTheKey() throws SQLException {
    String sql = "select timestamptz '2020-01-01 00:00Z' from products where id = 1";
    try (HikariDataSource pool = World.pool(world.place, 1);
        FreshDataSource fresh = FreshDataSource.wrap(pool, world.agent);
        Connection connection = fresh.getConnection()) {
      for (String zone : List.of("UTC", "Asia/Tokyo")) {
        World.execute(connection, "set time zone '%s'".formatted(zone));
        world.warm(fresh, () -> World.query(connection, sql));
        assertThat(World.query(connection, sql).get(0))
            .endsWith(zone.equals("UTC") ? "+00" : "+09");
      }
    }
  }

  @Test
  void aFailedTransactionGetsNoHit() throws SQLException {
    world.warm(PRODUCT, 25);
    try (Connection connection = world.fresh.getConnection()) {
      connection.setReadOnly(true);
      connection.setAutoCommit(false);
      assertThatThrownBy(() -> World.query(connection, "select 1 / 0"))
          .hasMessageContaining("zero");

      assertThatThrownBy(() -> World.query(connection, PRODUCT, 25))
          .hasMessageContaining("aborted");
    }
  }

  @Test
  void aHitSendsNothingEvenAfterThePoolHasTestedTheConnection() throws SQLException {
    world.warm(PRODUCT, 26);
    String pid = World.query(world.pool, "select pg_backend_pid()").get(0);
    world.query(PRODUCT, 26);
    try (Connection tested = world.pool.getConnection()) {
      assertThat(tested.isValid(10)).isTrue();
    }
    String activity = "select query_start, query from pg_stat_activity where pid = " + pid;
    List<String> before = World.query(world.outside, activity);

    assertThat(world.hits(PRODUCT, 26)).isTrue();

    assertThat(World.query(world.outside, activity)).isEqualTo(before);
  }

  @Test
  void aDatabaseOfTheSameNameOnAnotherServerIsPassedThrough() throws SQLException {
    try (Postgres other = Postgres.start()) {
      PostgresDatabase shop = other.createDatabase("shop");
      String schema = world.place.name();
      shop.execute(
          "create schema " + schema,
          "create table %s.products (id int primary key, name text)".formatted(schema));
      Rig.Place place =
          new Rig.Place(schema, shop.url(), shop.user(), shop.password())
              .with("currentSchema=" + schema);
      try (HikariDataSource pool = World.pool(place, 1);
          FreshDataSource fresh = FreshDataSource.wrap(pool, world.agent)) {
        for (int i = 0; i < 4; i++) {
          World.query(fresh, PRODUCT, 1);
          world.sync();
        }

        assertThat(fresh.stats().hits()).isZero();
        assertThat(fresh.statement(PRODUCT).orElseThrow().reason()).contains("another server");
      }
    }
  }

  @Test
  void resultsInTheBinaryFormatReadAsTheDriversDo() throws Exception {
    new Getters(rig(), place().with("prepareThreshold=-1")).compareLoaded();
  }

  @Test
  void theRandomQueriesCatchABrokenRule() {
    assertThatThrownBy(
            () ->
                new Differential(rig(), this::place, Breakage.OUTER_JOIN_PINS_BOTH_SIDES)
                    .run(1, 50_000))
        .isInstanceOf(Differential.WrongAnswer.class);
  }
}
