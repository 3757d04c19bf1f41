package dev.freshness.system.jdbc;

import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.MariaDb;

class MariaDbLoadingTest extends BinlogLoadingContract {
  @Override
  BinlogServer startServer() {
    return MariaDb.start();
  }

  @Override
  String uuidType() {
    return "uuid";
  }
}
