package dev.freshness.bench.internal;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Waits;
import javax.sql.DataSource;

/** A PostgreSQL, and a broker in its own JVM with the default compilers and collector. */
public final class Testbed implements AutoCloseable {
  private static final int BROKER_HEAP_MEGABYTES = 2048;

  private final Resources resources = new Resources();
  private final Postgres server = resources.add(Postgres.start());
  private final PostgresDatabase database = server.createDatabase("bench");
  private final DataSource pool = resources.add(ItemTable.pool(database, 12));
  private final BrokerProcess broker =
      resources.add(new BrokerProcess("")).jvmOptions().heapMegabytes(BROKER_HEAP_MEGABYTES);

  public Postgres server() {
    return server;
  }

  public PostgresDatabase database() {
    return database;
  }

  public DataSource pool() {
    return pool;
  }

  public BrokerProcess broker() {
    return broker;
  }

  public ItemTable table(String name, int keys) {
    return ItemTable.create(pool, name, keys);
  }

  /** Replaces the keyspaces, and starts the broker the first time. */
  public void serve(String... keyspaceLines) {
    broker.configure(
        BrokerProcess.source(database) + "keyspaces:\n" + String.join("", keyspaceLines));
    if (!broker.isAlive()) {
      broker.start();
    }
  }

  /** Returns a new agent, which the caller closes. */
  public FreshnessAgent agent() {
    return FreshnessAgent.connect(broker.address());
  }

  public void awaitWatches(String keyspace, long watches) {
    Waits.until(
        watches + " watches on " + keyspace,
        () -> broker.status(keyspace).required("watches").asLong() == watches);
  }

  @Override
  public void close() {
    resources.close();
  }
}
