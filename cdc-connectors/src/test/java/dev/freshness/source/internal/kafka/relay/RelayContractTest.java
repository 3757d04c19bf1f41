package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.ChangeSourceContract;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;

class RelayContractTest extends ChangeSourceContract {
  private static Relayed relayed;

  @BeforeAll
  static void startRelay() throws Exception {
    relayed = new Relayed();
  }

  @AfterAll
  static void stopRelay() {
    relayed.close();
  }

  @Override
  protected ChangeSource newSource() {
    relayed.forward(table, table + "_later", table + "_other");
    return relayed.newSource();
  }

  @Override
  protected Connection connect() throws SQLException {
    return relayed.database.connect();
  }

  @Override
  protected void logOldValues(String table) {
    relayed.database.execute("ALTER TABLE " + table + " REPLICA IDENTITY FULL");
  }

  @Override
  protected void breakStream() {
    relayed.endWalSender();
  }
}
