package dev.freshness.system;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import javax.sql.DataSource;

/** A new database on the shared server, and whatever a test runs around it. */
public final class Deployment implements AutoCloseable {
  private final Resources resources = new Resources();
  private final PostgresDatabase database = SharedPostgres.newDatabase();
  private final DataSource pool = resources.add(ItemTable.pool(database, 8));

  public PostgresDatabase database() {
    return database;
  }

  public DataSource pool() {
    return pool;
  }

  public ItemTable table(String name, int keys) {
    return ItemTable.create(pool, name, keys);
  }

  /** Returns a broker's file for this database. */
  public String file(String... keyspaceLines) {
    return BrokerProcess.source(database) + "keyspaces:\n" + String.join("", keyspaceLines);
  }

  /** Returns a broker that has not been started yet. */
  public BrokerProcess broker(String... keyspaceLines) {
    return own(new BrokerProcess(file(keyspaceLines)));
  }

  public TcpProxy proxy(BrokerProcess broker) {
    return own(new TcpProxy(broker.port()));
  }

  public FreshnessAgent agent(String broker) {
    return own(FreshnessAgent.connect(broker));
  }

  /** Closes the resource with the deployment, before those that came earlier. */
  public <T extends AutoCloseable> T own(T resource) {
    return resources.add(resource);
  }

  @Override
  public void close() {
    resources.close();
    // Killed brokers leave their slots, of which the server has only so many.
    Eventually.holds(
        () ->
            database.execute(
                "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots"
                    + " WHERE database = current_database()"));
  }
}
