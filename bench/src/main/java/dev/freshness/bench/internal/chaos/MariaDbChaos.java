package dev.freshness.bench.internal.chaos;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Waits;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import javax.sql.DataSource;

/** MariaDB, read by the broker itself. */
final class MariaDbChaos implements ChaosSource {
  private static final String NAME = "chaos";

  private final MariaDb server;
  private final BinlogDatabase database;
  private final BinlogDatabase root;
  private final DataSource pool;
  private final TcpProxy brokersLink;
  private List<ItemTable> tables = List.of();

  MariaDbChaos(Resources resources) {
    server = resources.add(MariaDb.start());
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
    return List.of(
        new Fault("restartDatabase", length -> server.restart()),
        Fault.lasting("crashDatabase", server::crash, server::resume),
        Fault.lasting(
            "pauseDatabase", () -> server.process().pause(), () -> server.process().resume()),
        new Fault("endBinlogSession", length -> server.endBinlogSessions(NAME)),
        new Fault("rotateBinlog", length -> root.execute("FLUSH BINARY LOGS")),
        Fault.lasting("withholdCommits", this::awaitAbsentReplica, this::giveUpOnReplica),
        new Fault("rebuildTable", length -> root.execute("ALTER TABLE " + busy + " FORCE")),
        new Fault("undoPreparedWrite", length -> undoPreparedWrite(busy, length)),
        Fault.lasting("stallDatabaseLink", brokersLink::stall, brokersLink::heal));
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
