package dev.freshness.source.internal.mysql;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.ChangeSourceContract;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeAll;

abstract class SourceContract extends ChangeSourceContract {
  private static BinlogDatabase database;

  /** The contract expects text keys as they are spelt. */
  @BeforeAll
  static void createDatabase() {
    database = SharedServer.newDatabase();
    database.execute("ALTER DATABASE COLLATE utf8mb4_bin");
  }

  @Override
  protected ChangeSource newSource() {
    return new MySqlSource(SharedServer.settings(database));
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
    SharedServer.get().endBinlogSessions(database.user());
  }
}
