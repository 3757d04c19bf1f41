package dev.freshness.source.internal.postgres;

import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.DatabaseSettings;
import java.util.HashMap;
import java.util.Map;

/** One server of each version for all tests of the JVM. They stop with it. */
public final class Servers {
  private static final Map<Integer, Postgres> SERVERS = new HashMap<>();
  private static int databases;

  private Servers() {}

  public static synchronized Postgres server(int version) {
    return SERVERS.computeIfAbsent(
        version, v -> Postgres.start(v, Map.of("max_prepared_transactions", "4")));
  }

  public static synchronized PostgresDatabase newDatabase(int version) {
    return server(version).createDatabase("db" + ++databases);
  }

  /** Names the slot and the publication after the database. */
  public static DatabaseSettings settings(PostgresDatabase database) {
    return new DatabaseSettings(
        database.url(), database.user(), database.password(), database.name());
  }
}
