package dev.freshness.bench.internal.chaos;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Waits;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** MySQL or MariaDB, read by the broker itself. */
final class BinlogChaos implements ChaosSource {
  private static final String NAME = "chaos";

  private final BinlogServer server;
  private final BinlogDatabase database;
  private final BinlogDatabase root;
  private final DataSource pool;
  private final TcpProxy brokersLink;
  private List<ItemTable> tables = List.of();

  BinlogChaos(Resources resources, BinlogServer started) {
    server = resources.add(started);
    database = server.createDatabase(NAME);
    root = server.root(NAME);
    pool = resources.add(ItemTable.pool(database, 16));
    brokersLink = resources.add(new TcpProxy(server.port()));
  }

  @Override
  public DataSource database() {
    return pool;
  }

  @Override
  public String serve(List<ItemTable> tables) {
    this.tables = tables;
    return database.through(brokersLink.port()).source();
  }

  @Override
  public List<Fault> faults() {
    String busy = tables.get(0).name();
    List<Fault> faults =
        new ArrayList<>(
            List.of(
                new Fault("restartDatabase", length -> server.restart()),
                Fault.lasting("crashDatabase", server::crash, server::resume),
                Fault.lasting(
                    "pauseDatabase",
                    () -> server.process().pause(),
                    () -> server.process().resume()),
                new Fault("endBinlogSession", length -> server.endBinlogSessions(NAME)),
                new Fault("rotateBinlog", length -> root.execute("FLUSH BINARY LOGS")),
                new Fault("rebuildTable", length -> root.execute("ALTER TABLE " + busy + " FORCE")),
                new Fault("undoPreparedWrite", length -> undoPreparedWrite(busy, length)),
                Fault.lasting("stallDatabaseLink", brokersLink::stall, brokersLink::heal)));
    // The binary of MySQL has no semi-synchronous replication.
    if (server instanceof MariaDb) {
      faults.add(Fault.lasting("withholdCommits", this::awaitAbsentReplica, this::giveUpOnReplica));
    } else {
      faults.add(new Fault("lockForBackup", this::lockForBackup));
      faults.add(
          new Fault("resetBinlog", length -> root.execute("RESET MASTER", "FLUSH BINARY LOGS")));
    }
    return faults;
  }

  /** Commits then reach the log, and stay invisible. */
  private void awaitAbsentReplica() {
    root.execute(
        "SET GLOBAL rpl_semi_sync_master_wait_point = AFTER_SYNC,"
            + " rpl_semi_sync_master_timeout = 60000, rpl_semi_sync_master_enabled = ON");
  }

  private void giveUpOnReplica() {
    root.execute("SET GLOBAL rpl_semi_sync_master_enabled = OFF");
  }

  private void lockForBackup(Duration length) throws SQLException {
    try (Connection connection = root.connect();
        Statement statement = connection.createStatement()) {
      statement.execute("FLUSH TABLES WITH READ LOCK");
      Waits.sleep(length);
    }
  }

  /** Puts an old version into the log, which would be a stale read if it were ever pushed. */
  private void undoPreparedWrite(String table, Duration length) throws SQLException {
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      statement.execute("XA START 'chaos'");
      statement.execute("UPDATE " + table + " SET version = 0 WHERE id = 0");
      statement.execute("XA END 'chaos'");
      statement.execute("XA PREPARE 'chaos'");
      Waits.sleep(length);
      statement.execute("XA ROLLBACK 'chaos'");
    }
  }
}
