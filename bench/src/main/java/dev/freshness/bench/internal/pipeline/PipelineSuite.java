package dev.freshness.bench.internal.pipeline;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Jmh;
import dev.freshness.bench.internal.ProvenTime;
import dev.freshness.bench.internal.Samples;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.List;
import org.HdrHistogram.Histogram;
import org.openjdk.jmh.runner.RunnerException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** One broker serves each part in turn, so the later ones find it warm. */
@Command(name = "pipeline", description = "Measures the path from PostgreSQL to an agent.")
public final class PipelineSuite extends Suite {
  private static final int WRITES_PER_SECOND = 2_000;

  @Option(
      names = "--core-only",
      description = "Times the core, which needs no database, and stops.")
  private boolean coreOnly;

  @Override
  protected void run(Figures figures) throws Exception {
    progress("the core alone");
    figures.put("coreChangesPerSecond", core(false), Goal.atLeast(1_000_000));
    figures.put("coreDistinctChangesPerSecond", core(true));
    if (coreOnly) {
      return;
    }
    try (Testbed testbed = new Testbed()) {
      throughput(testbed, figures);
      latestRead(testbed, figures);
      tightBound(testbed, figures);
      idle(testbed, figures);
    }
  }

  private double core(boolean distinct) throws RunnerException {
    Samples forks = new Samples();
    for (int fork = 0; fork < size(3, 1); fork++) {
      forks.add(
          Jmh.score(
              Jmh.run(
                  Jmh.options(CoreBenchmark.class, "changes", seconds(2.5, 1.5))
                      .param("distinct", Boolean.toString(distinct)))));
    }
    return forks.median();
  }

  private void throughput(Testbed testbed, Figures figures) throws InterruptedException {
    progress("backlogs, into an agent and into bare Debezium");
    try (Resources resources = new Resources()) {
      Backlogs backlogs = new Backlogs(testbed, resources, size(80_000, 30_000));
      for (int warmUp = 0; warmUp < size(4, 1); warmUp++) {
        backlogs.intoAgent();
        backlogs.intoBareDebezium();
      }
      Samples ours = new Samples();
      Samples bare = new Samples();
      for (int round = 0; round < size(5, 1); round++) {
        ours.add(backlogs.intoAgent());
        bare.add(backlogs.intoBareDebezium());
      }
      figures.put("pipelineRatio", ours.median() / bare.median(), Goal.atLeast(0.85));
      figures.put("pipelineRowsPerSecond", ours.median());
      figures.put("debeziumRowsPerSecond", bare.median());
      figures.put("pipelineUpdateShare", backlogs.updateShare());
    }
  }

  private void latestRead(Testbed testbed, Figures figures) throws Exception {
    progress("round trips");
    Histogram read;
    Histogram mark;
    Histogram message;
    try (Resources resources = new Resources()) {
      RoundTrips trips = new RoundTrips(testbed, resources);
      List<Histogram> nanos =
          RoundTrips.time(
              List.of(trips.latestRead(), trips.bareMark()), size(10_000, 300), seconds(15, 2));
      read = nanos.get(0);
      mark = nanos.get(1);
      // Its polling would disturb the others.
      message =
          RoundTrips.time(List.of(trips.debeziumMessage()), size(3_000, 100), seconds(5, 1)).get(0);
    }
    figures.put(
        "latestReadRatio",
        (double) read.getValueAtPercentile(50) / mark.getValueAtPercentile(50),
        Goal.atMost(1.3));
    put(figures, "latestRead", read);
    put(figures, "bareMark", mark);
    put(figures, "debeziumMessage", message);
  }

  private static void put(Figures figures, String trip, Histogram nanos) {
    figures.put(trip + ".p50Millis", nanos.getValueAtPercentile(50) / 1e6);
    figures.put(trip + ".p99Millis", nanos.getValueAtPercentile(99) / 1e6);
  }

  private void tightBound(Testbed testbed, Figures figures) {
    progress("T = 50 ms under writes");
    Duration bound = Duration.ofMillis(50);
    ItemTable table = testbed.table("tight", 10_000);
    testbed.serve(table.keyspace(bound));
    try (Resources resources = new Resources()) {
      ItemCache cache = ItemCache.of(resources.add(testbed.agent()), table, bound).awaitProven();
      cache.fill(table.keys());
      Writers writers = resources.add(new Writers(table, WRITES_PER_SECOND));
      resources.add(new Traffic()).paced(2_000, random -> cache.read(random.nextInt(table.keys())));
      figures.put(
          "provenShareAt50msWarmingUp", ProvenTime.share(List.of(cache), bound, seconds(25, 2)));
      double share = ProvenTime.share(List.of(cache), bound, seconds(30, 3));
      figures.put("provenShareAt50ms", share, Goal.atLeast(0.99));
      figures.put(
          "writesPerSecondAt50ms", writers.perSecond(), Goal.atLeast(0.98 * WRITES_PER_SECOND));
      figures.put(cache.judge().verdict());
    }
  }

  private void idle(Testbed testbed, Figures figures) {
    progress("an idle broker");
    Duration bound = Duration.ofSeconds(1);
    ItemTable table = testbed.table("idle", 1);
    testbed.serve(table.keyspace(bound));
    try (FreshnessAgent agent = testbed.agent()) {
      ItemCache cache = ItemCache.of(agent, table, bound).awaitProven();
      cache.read(0);
      Waits.sleep(seconds(3, 1));
      ChildProcess broker = testbed.broker().process();
      Duration before = broker.cpuTime();
      long start = System.nanoTime();
      Waits.sleep(seconds(10, 3));
      double share =
          (double) broker.cpuTime().minus(before).toNanos() / (System.nanoTime() - start);
      cache.awaitProven();
      figures.put("idleCoreShare", share, Goal.atMost(0.05));
    }
  }
}
