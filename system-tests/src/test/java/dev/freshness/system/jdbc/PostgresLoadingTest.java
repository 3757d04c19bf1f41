package dev.freshness.system.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.harness.internal.Database;
import dev.freshness.system.SharedPostgres;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class PostgresLoadingTest extends LoadingContract {
  @Override
  Database newDatabase() {
    Database created = SharedPostgres.newDatabase();
    created.execute(
        "CREATE EXTENSION citext",
        "CREATE TABLE codes (code citext PRIMARY KEY, n int)",
        """
        CREATE TABLE stamps (born_on date, local_at timestamp, seen_at timestamptz, flag bool,
          tag bytea, n int, PRIMARY KEY (born_on, local_at, seen_at, flag, tag))""",
        """
        INSERT INTO stamps VALUES ('1582-10-10', '2026-03-29 02:30',
          '2024-02-29 03:02:03.000004+02', true, decode('005cff', 'hex'), 1)""",
        """
        CREATE TABLE typed (id int PRIMARY KEY, flag bool, price numeric(5, 2), ratio float8,
          born_on date, local_at timestamp, seen_at timestamptz, token uuid, missing int)""",
        """
        INSERT INTO typed VALUES (1, true, 1.5, 0.1, '2024-02-29', '2024-02-29 01:02:03.000004',
          '2024-02-29 03:02:03.000004+02', '%s', NULL)"""
            .formatted(TOKEN));
    return created;
  }

  @Override
  String quote(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  @Test
  void aTableInAnotherSchemaHasItsOwnKeyAndMayHoldArrays() {
    database.execute(
        "CREATE SCHEMA other",
        "CREATE TABLE other.orders (token uuid, tags text[], PRIMARY KEY (token) INCLUDE (tags))",
        "INSERT INTO other.orders VALUES ('%s', '{a,NULL}')".formatted(TOKEN));
    FreshCache<UUID, String[]> tags =
        JdbcTable.of(pool, "other.orders")
            .cacheRows(cache(UUID.class), row -> row.getObject("tags", String[].class));

    assertThat(tags.get(TOKEN)).containsExactly("a", null);
    assertThat(tags.getAll(List.of(new UUID(0, 0), TOKEN))).containsOnlyKeys(TOKEN);
  }
}
