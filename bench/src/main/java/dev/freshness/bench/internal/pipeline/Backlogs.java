package dev.freshness.bench.internal.pipeline;

import dev.freshness.agent.CacheStats;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.DebeziumFeed;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.WalSender;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Times how fast a backlog drains, so that the writer's speed plays no part. The WAL sender is
 * paused while every row of a table is changed once, and the clock runs from its release.
 */
final class Backlogs {
  /** Long enough for the entries to outlast the pause. */
  private static final Duration BOUND = Duration.ofSeconds(10);

  private static final Duration POLL_INTERVAL = Duration.ofMillis(5);
  private static final int ROWS_PER_TRANSACTION = 1_000;

  private final int rows;
  private final PostgresDatabase ourDatabase;
  private final FreshnessAgent agent;
  private final ItemCache cache;
  private final PostgresDatabase bareDatabase;
  private final DebeziumFeed feed;
  private final Semaphore bareRows = new Semaphore(0);

  Backlogs(Testbed testbed, Resources resources, int rows) {
    this.rows = rows;
    ourDatabase = testbed.database();
    ItemTable table = testbed.table("backlog", rows);
    testbed.serve(table.keyspace(BOUND, "policy: update"));
    agent = resources.add(testbed.agent());
    cache = ItemCache.of(agent, table, BOUND).awaitProven();

    // In a database of its own, so that neither WAL sender decodes the other's rows.
    bareDatabase = testbed.server().createDatabase("bare_backlog");
    ItemTable bare =
        ItemTable.create(resources.add(ItemTable.pool(bareDatabase, 1)), table.name(), rows);
    feed =
        resources.add(
            new DebeziumFeed(
                bareDatabase, bare, POLL_INTERVAL, events -> bareRows.release(events.size())));
  }

  /** Returns the rows a second that reach an agent which watches them all. */
  double intoAgent() {
    cache.fill(rows);
    agent.sync(Waits.PATIENCE);
    CacheStats before = cache.cache().stats();
    long start = build(WalSender.of(ourDatabase, ourDatabase.name()));
    boolean synced = agent.sync(Waits.PATIENCE);
    double rate = rowsPerSecond(start);
    CacheStats after = cache.cache().stats();
    long delivered =
        after.updates() - before.updates() + after.invalidates() - before.invalidates();
    if (!synced || delivered != rows) {
      throw new IllegalStateException(delivered + " of " + rows + " rows reached the agent");
    }
    return rate;
  }

  /** Returns the rows a second that reach a consumer which only counts them. */
  double intoBareDebezium() throws InterruptedException {
    bareRows.drainPermits();
    long start = build(feed.sender());
    if (!bareRows.tryAcquire(rows, Waits.PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
      throw new IllegalStateException("Debezium did not deliver every row");
    }
    return rowsPerSecond(start);
  }

  /** Returns the share of the agent's messages that carried their row. */
  double updateShare() {
    CacheStats stats = cache.cache().stats();
    return (double) stats.updates() / (stats.updates() + stats.invalidates());
  }

  /** Builds the backlog, and returns the time of its release. */
  private long build(WalSender sender) {
    sender.pause();
    try {
      sender
          .database()
          .execute(
              """
              DO $$ BEGIN FOR low IN 0..%d BY %d LOOP
                UPDATE backlog SET version = version + 1 WHERE id >= low AND id < low + %<d;
                COMMIT;
              END LOOP; END $$
              """
                  .formatted(rows - 1, ROWS_PER_TRANSACTION));
      return System.nanoTime();
    } finally {
      sender.resume();
    }
  }

  private double rowsPerSecond(long startNanos) {
    return rows * 1e9 / (System.nanoTime() - startNanos);
  }
}
