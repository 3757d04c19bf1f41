package dev.freshness.system;

import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.MariaDb;

class MariaDbTest extends BinlogContract {
  @Override
  BinlogServer startServer() {
    return MariaDb.start();
  }

  @Override
  String identifiedBy(String password) {
    return "IDENTIFIED BY '" + password + "'";
  }
}
