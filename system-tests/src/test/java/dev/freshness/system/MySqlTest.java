package dev.freshness.system;

import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.MySql;
import org.junit.jupiter.api.Tag;

@Tag("debian")
class MySqlTest extends BinlogContract {
  @Override
  BinlogServer startServer() {
    return MySql.start();
  }

  @Override
  String identifiedBy(String password) {
    return "IDENTIFIED WITH caching_sha2_password BY '" + password + "'";
  }
}
