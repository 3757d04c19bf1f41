package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** MariaDB through its own driver. */
class MariaDbTest extends Contract {
  @Override
  Rig rig() {
    return Rig.of(Rig.Kind.MARIADB);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          it calls rand        | select rand(), id from products
          it uses @            | select @a, id from products
          it uses lock         | select id from products lock in share mode
          not a query          | select id /*! , now() */ from products
          sql_calc_found_rows  | select sql_calc_found_rows id from products limit 1
          a warning            | select id + 'x' from products
          """)
  void theseGoToTheDatabaseToo(String reason, String sql) throws SQLException {
    assertPassedThrough(reason, sql);
  }

  @Test
  void aKeyIsFollowedAsTheDatabaseComparesIt() throws SQLException {
    String byName = "select id from products where name = ?";
    String loose = "select id from products where kind = 2 || kind = 3 and id = 1";
    world.warm(byName, "MIXED");
    world.warm(PRODUCT, "21.0");
    world.warm(loose);

    world.outside("update products set name = 'mixed', kind = 2 where id = 21");
    world.sync();

    assertThat(world.query(byName, "MIXED")).containsExactly("21");
    assertThat(world.query(PRODUCT, "21.0")).containsExactly("mixed");
    assertThat(world.query(loose)).containsExactly("21");
  }

  @Test
  void foundRowsCountsTheRowsOfAHit() throws SQLException {
    String sql = "select id from orders where id in (22, 23, 24)";
    world.warm(sql);
    try (Connection connection = world.fresh.getConnection()) {
      World.query(connection, "select 1");
      assertThat(isFromMemory(() -> World.query(connection, sql))).isTrue();

      assertThat(World.query(connection, "select found_rows()")).containsExactly("3");
    }
  }

  @Test
  void resultsOfServerSideStatementsReadAsTheDriversDo() throws Exception {
    new Getters(rig(), place().with("useServerPrepStmts=true")).compareLoaded();
  }

  @Test
  void resultsThroughTheOtherDriverReadAsItsOwnDo() throws Exception {
    Rig.Place other = rig().newPlace();
    new Getters(rig(), rig().kind == Rig.Kind.MARIADB ? other.byConnectorJ() : other).compare();
  }
}
