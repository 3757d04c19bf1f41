package dev.freshness.system.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.harness.internal.Database;
import dev.freshness.harness.internal.MariaDb;
import java.math.BigInteger;
import org.junit.jupiter.api.Test;

class MariaDbLoadingTest extends LoadingContract {
  @Override
  Database newDatabase() {
    Database created = resources.add(MariaDb.start()).createDatabase("loading");
    created.execute(
        "CREATE TABLE codes (code varchar(20) COLLATE utf8mb4_general_ci PRIMARY KEY, n int)",
        """
        CREATE TABLE typed (id int PRIMARY KEY, flag boolean, price decimal(5, 2), ratio double,
          born_on date, local_at datetime(6), seen_at timestamp(6), token uuid, missing int)""",
        "SET time_zone = '+02:00'",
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
