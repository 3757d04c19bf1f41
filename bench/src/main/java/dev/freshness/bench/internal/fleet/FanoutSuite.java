package dev.freshness.bench.internal.fleet;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.ProvenTime;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import picocli.CommandLine.Command;

/** Both parts keep their full numbers under {@code --quick}, as the figures' names state them. */
@Command(name = "fanout", description = "Runs 1,000 agents on one broker, and a million watches.")
public final class FanoutSuite extends Suite {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final int AGENTS = 1_000;
  private static final int KEYS = 10_000;
  private static final int KEYS_EACH = 100;
  private static final int WRITES_PER_SECOND = 5_000;
  private static final int WATCHES = 1_000_000;

  @Override
  protected void run(Figures figures) {
    try (Testbed testbed = new Testbed()) {
      watches(testbed, figures);
      agents(testbed, figures);
    }
  }

  private void watches(Testbed testbed, Figures figures) {
    progress("watching a million keys");
    ItemTable table = testbed.table("watched", WATCHES);
    // Long enough to sit out the collections that weigh the heap.
    Duration bound = Duration.ofSeconds(10);
    testbed.serve(table.keyspace(bound));
    try (FreshnessAgent agent = testbed.agent()) {
      ItemCache cache = ItemCache.of(agent, table, bound).awaitProven();
      long empty = testbed.broker().process().liveHeapBytes();
      cache.fill(WATCHES);
      testbed.awaitWatches(table.name(), WATCHES);
      long full = testbed.broker().process().liveHeapBytes();
      // They must all have been there while the heap was weighed.
      testbed.awaitWatches(table.name(), WATCHES);
      figures.put("bytesPerWatch", (double) (full - empty) / WATCHES, Goal.atMost(128));
    }
  }

  private void agents(Testbed testbed, Figures figures) {
    progress("connecting 1,000 agents");
    ItemTable table = testbed.table("shared", KEYS);
    // Invalidates would end the watches, and leave the broker less and less to send.
    testbed.serve(table.keyspace(BOUND, "policy: update"));
    try (Resources resources = new Resources()) {
      Fleet fleet = resources.add(new Fleet(testbed, table, BOUND, AGENTS, KEYS_EACH));
      fleet.fill();
      resources.add(new Traffic()).paced(1_000, fleet::readAny);
      progress("writing");
      // Under the full load, two cores leave the compilers no time to make it bearable.
      try (Writers gentle = Writers.inDatabase(testbed.pool(), table, WRITES_PER_SECOND / 5.0)) {
        Waits.sleep(seconds(50, 6));
      }
      Writers writers = resources.add(Writers.inDatabase(testbed.pool(), table, WRITES_PER_SECOND));
      Waits.sleep(seconds(20, 1));

      ChildProcess broker = testbed.broker().process();
      Duration cpuBefore = broker.cpuTime();
      long updatesBefore = fleet.updates();
      writers.restartCount();
      long start = System.nanoTime();
      double share = ProvenTime.share(fleet.caches(), BOUND, seconds(30, 4));
      double nanos = (double) (System.nanoTime() - start);
      figures.put("provenShareAt1000Agents", share, Goal.atLeast(0.99));
      figures.put("writesPerSecond", writers.perSecond(), Goal.atLeast(0.98 * WRITES_PER_SECOND));
      figures.put("brokerCoreShare", broker.cpuTime().minus(cpuBefore).toNanos() / nanos);
      figures.put("updatesPerSecond", (fleet.updates() - updatesBefore) * 1e9 / nanos);
      figures.put(fleet.verdict());
    }
  }
}
