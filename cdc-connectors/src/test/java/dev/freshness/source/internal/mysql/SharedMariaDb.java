package dev.freshness.source.internal.mysql;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.source.internal.DatabaseSettings;

/** One server for all tests of the JVM. It stops with it. */
final class SharedMariaDb {
  static final MariaDb SERVER = MariaDb.start();

  private static int databases;

  private SharedMariaDb() {}

  static synchronized BinlogDatabase newDatabase() {
    return SERVER.createDatabase("db" + ++databases);
  }

  static DatabaseSettings settings(BinlogDatabase database) {
    return new DatabaseSettings(
        database.url(), database.user(), database.password(), DatabaseSettings.DEFAULT_NAME);
  }
}
