package dev.freshness.source.internal.mysql;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.source.internal.DatabaseSettings;
import java.util.function.Supplier;

/** The server on which the contracts now run. A JVM runs one test class at a time. */
final class SharedServer {
  private static Supplier<BinlogServer> starter;
  private static BinlogServer server;
  private static int databases;

  private SharedServer() {}

  static void start(Supplier<BinlogServer> kind) {
    starter = kind;
    server = kind.get();
  }

  /** Starts one more of the same kind, which the caller closes. */
  static BinlogServer another() {
    return starter.get();
  }

  static BinlogServer get() {
    return server;
  }

  static BinlogDatabase newDatabase() {
    return server.createDatabase("db" + ++databases);
  }

  static DatabaseSettings settings(BinlogDatabase database) {
    return new DatabaseSettings(
        database.sourceUrl(), database.user(), database.password(), DatabaseSettings.DEFAULT_NAME);
  }
}
