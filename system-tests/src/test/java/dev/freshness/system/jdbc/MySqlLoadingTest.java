package dev.freshness.system.jdbc;

import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.MySql;
import org.junit.jupiter.api.Tag;

@Tag("debian")
class MySqlLoadingTest extends BinlogLoadingContract {
  @Override
  BinlogServer startServer() {
    return MySql.start();
  }

  @Override
  String uuidType() {
    return "char(36)";
  }

  @Override
  boolean tellsWhetherATransactionIsClean() {
    return false;
  }
}
