package dev.freshness.source.internal.mysql;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.ChangeSourceContract;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeAll;

class MySqlContractTest extends ChangeSourceContract {
  private static BinlogDatabase database;

  /** The contract expects text keys as they are spelt. */
  @BeforeAll
  static void createDatabase() {
    database = SharedMariaDb.newDatabase();
    database.execute("ALTER DATABASE COLLATE utf8mb4_bin");
  }

  @Override
  protected ChangeSource newSource() {
    return new MySqlSource(SharedMariaDb.settings(database));
  }

  @Override
  protected Connection connect() throws SQLException {
    return database.connect();
  }

  /** The binary log has them by default. */
  @Override
  protected void logOldValues(String table) {}

  @Override
  protected void breakStream() {
    SharedMariaDb.SERVER.endBinlogSessions(database.user());
  }
}
