package dev.freshness.system.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.Database;
import java.math.BigInteger;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What holds on both MySQL and MariaDB. */
abstract class BinlogLoadingContract extends LoadingContract {
  private BinlogServer server;

  abstract BinlogServer startServer();

  abstract String uuidType();

  @Override
  Database newDatabase() {
    server = resources.add(startServer());
    Database created = server.createDatabase("loading");
    // MySQL's default collation does not ignore padding.
    created.execute("ALTER DATABASE loading COLLATE utf8mb4_general_ci");
    created.execute(
        "CREATE TABLE codes (code varchar(20) COLLATE utf8mb4_general_ci PRIMARY KEY, n int)",
        """
        CREATE TABLE typed (id int PRIMARY KEY, flag boolean, price decimal(5, 2), ratio double,
          born_on date, local_at datetime(6), seen_at timestamp(6), token %s, missing int)"""
            .formatted(uuidType()),
        """
        CREATE TABLE stamps (born_on date, local_at datetime, seen_at timestamp(6), flag boolean,
          tag varbinary(9), n int, PRIMARY KEY (born_on, local_at, seen_at, flag, tag))""",
        "SET time_zone = '+02:00'",
        """
        INSERT INTO stamps VALUES ('1582-10-10', '2026-03-29 02:30',
          '2024-02-29 03:02:03.000004', true, x'005cff', 1)""",
        """
        INSERT INTO typed VALUES (1, true, 1.5, 0.1, '2024-02-29', '2024-02-29 01:02:03.000004',
          '2024-02-29 03:02:03.000004', '%s', NULL)"""
            .formatted(TOKEN));
    return created;
  }

  @Override
  String quote(String name) {
    return '`' + name.replace("`", "``") + '`';
  }

  @Test
  void twoMomentsThatShowAsOneLocalTimeAreTwoKeys() throws Exception {
    Instant clocksGoBack = Instant.parse("2025-10-26T01:00:00Z");
    server
        .root("mysql")
        .execute(
            "INSERT INTO time_zone VALUES (1, 'N')",
            "INSERT INTO time_zone_name VALUES ('Autumn', 1)",
            "INSERT INTO time_zone_transition_type VALUES (1, 0, 7200, 1, 'S'), (1, 1, 3600, 0, 'W')",
            "INSERT INTO time_zone_transition VALUES (1, 1000, 0), (1, %d, 1)"
                .formatted(clocksGoBack.getEpochSecond()));
    database.execute(
        "CREATE TABLE moments (at timestamp PRIMARY KEY, n int)",
        "SET time_zone = '+00:00'",
        "INSERT INTO moments VALUES ('2025-10-26 00:30', 1), ('2025-10-26 01:30', 2)");
    Instant first = clocksGoBack.minusSeconds(1_800);
    Instant second = clocksGoBack.plusSeconds(1_800);
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      statement.execute("SET time_zone = 'Autumn'");
      FreshCache<Instant, Integer> moments =
          JdbcTable.of(lending(() -> connection), "moments")
              .cacheRows(cache(Instant.class), row -> row.getInt("n"));

      assertThat(moments.get(first)).isEqualTo(1);
      assertThat(moments.get(second)).isEqualTo(2);
      assertThat(moments.getAll(List.of(first, second))).isEqualTo(Map.of(first, 1, second, 2));
    }
  }

  record Odd(int tiny, BigInteger big, int madeIn, boolean oneBit) {}

  @Test
  void itsOwnKindsOfNumberAreReadAsNumbers() {
    database.execute(
        "CREATE TABLE odd (id int PRIMARY KEY, tiny tinyint(1), big bigint unsigned,"
            + " made_in year, one_bit bit(1))",
        "INSERT INTO odd VALUES (1, 2, 18446744073709551615, 2024, 1)");
    FreshCache<Integer, Odd> odd =
        JdbcTable.of(pool, "loading", "odd").cacheRows(cache(Integer.class), Odd.class);

    assertThat(odd.get(1))
        .isEqualTo(new Odd(2, new BigInteger("18446744073709551615"), 2024, true));
  }
}
