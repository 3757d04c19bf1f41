package dev.freshness.bench.internal.hit;

import com.github.benmanes.caffeine.cache.Cache;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Jmh;
import dev.freshness.bench.internal.Samples;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.Objects;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.RunnerException;
import picocli.CommandLine.Command;

/** Times hits with JMH, and weighs entries on the heap. */
@Command(name = "hit", description = "Compares a hit and an entry with Caffeine's.")
public final class HitSuite extends Suite {
  private static final Duration BOUND = Duration.ofSeconds(2);

  @Override
  protected void run(Figures figures) throws RunnerException {
    try (Testbed testbed = new Testbed()) {
      testbed.serve(testbed.table(Rows.KEYSPACE, 1).keyspace(BOUND));
      time(testbed, figures);
      weigh(testbed, figures);
    }
  }

  private void time(Testbed testbed, Figures figures) throws RunnerException {
    double worstRatio = 0;
    double mostAllocated = 0;
    for (int threads = 1; threads <= 2; threads++) {
      Samples ours = new Samples();
      Samples theirs = new Samples();
      // By turns, so that a drift of the machine's speed touches both.
      for (int fork = 0; fork < size(3, 1); fork++) {
        progress("timing hits on %d thread(s), fork %d".formatted(threads, fork + 1));
        RunResult result = fork(testbed, "freshness", threads);
        ours.add(Jmh.score(result));
        var allocated = result.getSecondaryResults().get("gc.alloc.rate.norm");
        mostAllocated =
            Math.max(
                mostAllocated, Objects.requireNonNull(allocated).getStatistics().getPercentile(50));
        theirs.add(Jmh.score(fork(testbed, "caffeine", threads)));
      }
      String row = threads == 1 ? "oneThread" : "twoThreads";
      figures.put(row + ".hitNanos", ours.median());
      figures.put(row + ".caffeineHitNanos", theirs.median());
      worstRatio = Math.max(worstRatio, ours.median() / theirs.median());
    }
    figures.put("hitTimeRatio", worstRatio, Goal.atMost(1.1));
    // JMH counts what the agent's own threads allocate meanwhile, which is far below this step.
    figures.put("hitAllocatedBytes", Math.round(mostAllocated * 10) / 10.0, Goal.atMost(0));
  }

  private RunResult fork(Testbed testbed, String method, int threads) throws RunnerException {
    return Jmh.run(
        Jmh.options(HitBenchmark.class, method, seconds(2.5, 1.5))
            .jvmArgsPrepend("-D" + HitBenchmark.BROKER_PROPERTY + "=" + testbed.broker().address())
            .threads(threads)
            .addProfiler(GCProfiler.class));
  }

  private void weigh(Testbed testbed, Figures figures) {
    progress("weighing entries");
    Rows rows = new Rows(size(500_000, 125_000));
    double ours;
    double theirs;
    try (FreshnessAgent agent = testbed.agent()) {
      FreshCache<Long, Item> cache = rows.emptyCache(agent);
      long empty = ChildProcess.ownLiveHeapBytes();
      rows.fill(cache);
      testbed.awaitWatches(Rows.KEYSPACE, rows.size());
      agent.sync(Waits.PATIENCE);
      long filled = ChildProcess.ownLiveHeapBytes();
      Cache<Long, Item> caffeine = rows.filledCaffeine();
      theirs = (double) (ChildProcess.ownLiveHeapBytes() - filled) / caffeine.estimatedSize();
      ours = (double) (filled - empty) / cache.stats().size();
    }
    figures.put("entryOverheadBytes", ours - theirs, Goal.atMost(64));
    figures.put("entryBytes", ours);
    figures.put("caffeineEntryBytes", theirs);
  }
}
