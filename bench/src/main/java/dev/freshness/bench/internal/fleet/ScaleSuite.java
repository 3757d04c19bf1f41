package dev.freshness.bench.internal.fleet;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.ProvenTime;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import picocli.CommandLine.Command;

/** Runs one workload at two sizes, and compares what each takes. */
@Command(name = "scale", description = "Runs at ten times the keys, writes and agents.")
public final class ScaleSuite extends Suite {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final int FACTOR = 10;
  private static final int AGENTS = 20;
  private static final int WRITES_PER_SECOND = 300;
  private static final int READS_PER_SECOND = 500;

  /** Heaps are what the run's agents and watches add; times are CPU seconds for each second. */
  private record Cost(
      long brokerHeapBytes,
      long agentsHeapBytes,
      double brokerCores,
      double clientCores,
      double writesPerSecond,
      double provenShare,
      Verdict verdict) {}

  @Override
  protected void run(Figures figures) {
    try (Testbed testbed = new Testbed()) {
      // Tables that have grown do not shrink, and code that is cold is slow. So memory is compared
      // with a small run before the large one, and time with a small run after it.
      Cost first = measure(testbed, "first", 1, Duration.ofSeconds(1));
      Cost large = measure(testbed, "large", FACTOR, seconds(12, 3));
      Cost small = measure(testbed, "small", 1, seconds(8, 3));
      Goal linear = Goal.atMost(FACTOR);
      figures.put("brokerCpuGrowth", large.brokerCores / small.brokerCores, linear);
      figures.put("clientCpuGrowth", large.clientCores / small.clientCores, linear);
      figures.put(
          "brokerHeapGrowth", (double) large.brokerHeapBytes / first.brokerHeapBytes, linear);
      figures.put(
          "agentsHeapGrowth", (double) large.agentsHeapBytes / first.agentsHeapBytes, linear);
      figures.put(first.verdict.plus(large.verdict).plus(small.verdict));
      put(figures, "base", first, small);
      put(figures, "tenfold", large, large);
    }
  }

  private static void put(Figures figures, String size, Cost memory, Cost time) {
    figures.put(size + ".writesPerSecond", time.writesPerSecond);
    figures.put(size + ".provenShare", time.provenShare);
    figures.put(size + ".brokerCores", time.brokerCores);
    figures.put(size + ".clientCores", time.clientCores);
    figures.put(size + ".brokerHeapMegabytes", memory.brokerHeapBytes / 1e6);
    figures.put(size + ".agentsHeapMegabytes", memory.agentsHeapBytes / 1e6);
  }

  /** Warms up and then measures, each for the given length. */
  private Cost measure(Testbed testbed, String name, int factor, Duration length) {
    int agents = AGENTS * factor;
    int keysEach = size(2_500, 625);
    progress("%d agents, %d keys".formatted(agents, agents * keysEach));
    ItemTable table = testbed.table(name, agents * keysEach);
    testbed.serve(table.keyspace(BOUND, "policy: update"));
    // An agent that has come and gone leaves the classes and pools that the next ones share.
    new Fleet(testbed, table, BOUND, 1, keysEach).close();
    ChildProcess broker = testbed.broker().process();
    long brokerHeap = -broker.liveHeapBytes();
    long agentsHeap = -ChildProcess.ownLiveHeapBytes();
    try (Resources resources = new Resources()) {
      Fleet fleet = resources.add(new Fleet(testbed, table, BOUND, agents, keysEach));
      fleet.fill();
      brokerHeap += broker.liveHeapBytes();
      agentsHeap += ChildProcess.ownLiveHeapBytes();

      Writers writers = resources.add(new Writers(table, WRITES_PER_SECOND * factor));
      resources.add(new Traffic()).paced(READS_PER_SECOND * factor, fleet::readAny);
      Waits.sleep(length);
      Duration brokerCpu = broker.cpuTime();
      Duration clientCpu = ChildProcess.ownCpuTime();
      writers.restartCount();
      long start = System.nanoTime();
      double proven = ProvenTime.share(fleet.caches(), BOUND, length);
      double nanos = (double) (System.nanoTime() - start);
      return new Cost(
          brokerHeap,
          agentsHeap,
          broker.cpuTime().minus(brokerCpu).toNanos() / nanos,
          ChildProcess.ownCpuTime().minus(clientCpu).toNanos() / nanos,
          writers.perSecond(),
          proven,
          fleet.verdict());
    }
  }
}
