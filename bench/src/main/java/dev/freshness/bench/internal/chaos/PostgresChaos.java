package dev.freshness.bench.internal.chaos;

import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.WalSender;
import java.time.Duration;
import java.util.List;
import javax.sql.DataSource;

/** PostgreSQL, read by the broker itself. */
final class PostgresChaos implements ChaosSource {
  private static final String NAME = "chaos";

  private final Postgres server;
  private final PostgresDatabase database;
  private final DataSource pool;
  private final TcpProxy brokersLink;

  PostgresChaos(Resources resources) {
    server = resources.add(Postgres.start());
    database = server.createDatabase(NAME);
    pool = resources.add(ItemTable.pool(database, 16));
    brokersLink = resources.add(new TcpProxy(server.port()));
  }

  @Override
  public DataSource database() {
    return pool;
  }

  @Override
  public String serve(List<ItemTable> tables) {
    return BrokerProcess.source(
        new PostgresDatabase(brokersLink.port(), NAME, database.user(), database.password()));
  }

  @Override
  public List<Fault> faults() {
    return List.of(
        new Fault("restartDatabase", length -> server.restart()),
        Fault.lasting("crashDatabase", server::crash, server::resume),
        new Fault("endWalSender", length -> sender().terminate()),
        new Fault("pauseWalSender", this::pauseSender),
        new Fault("dropSlot", length -> Waits.until("the slot to be dropped", this::dropSlot)),
        Fault.lasting("stallDatabaseLink", brokersLink::stall, brokersLink::heal));
  }

  private WalSender sender() {
    return WalSender.of(database, NAME);
  }

  private void pauseSender(Duration length) {
    WalSender sender = sender();
    sender.pause();
    Waits.sleep(length);
    sender.resume();
  }

  /** A slot in use cannot be dropped, so this races the broker's return. */
  private boolean dropSlot() {
    try {
      database.execute(
          "SELECT pg_terminate_backend(active_pid) FROM pg_replication_slots",
          "SELECT pg_sleep(0.01)",
          "SELECT pg_drop_replication_slot('" + NAME + "')");
      return true;
    } catch (IllegalStateException e) {
      return false;
    }
  }

  @Override
  public void awaitBacklog() {
    String sent =
        "SELECT bool_or(sent_lsn >= '%s') FROM pg_stat_replication"
            .formatted(database.query("SELECT pg_current_wal_lsn()"));
    Waits.until(
        "the log to be sent",
        () -> {
          Waits.sleep(Duration.ofMillis(100));
          return "t".equals(server.superuser(NAME).query(sent));
        });
  }
}
