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
import picocli.CommandLine.Option;

/** Times hits with JMH, and weighs entries on the heap. */
@Command(name = "hit", description = "Compares a hit and an entry with Caffeine's.")
public final class HitSuite extends Suite {
  private static final Duration BOUND = Duration.ofSeconds(2);

  @Option(names = "--beside-loads", description = "Also times hits while another thread loads.")
  private boolean besideLoads;

  @Override
  protected void run(Figures figures) throws RunnerException {
    try (Testbed testbed = new Testbed()) {
      testbed.serve(testbed.table(Rows.KEYSPACE, 1).keyspace(BOUND));
      time(testbed, figures);
      weigh(testbed, figures);
    }
  }

  private enum Case {
    ONE_THREAD("oneThread", 1, 1, false),
    /** Caffeine counts no frequencies until it is half full, which makes its hits faster. */
    ROOMY("oneThreadRoomy", 1, 10, false),
    TWO_THREADS("twoThreads", 2, 1, false),
    BESIDE_LOADS("oneThreadBesideLoads", 1, 1, true);

    final String row;
    final int threads;
    final int room;
    final boolean reloading;

    Case(String row, int threads, int room, boolean reloading) {
      this.row = row;
      this.threads = threads;
      this.room = room;
      this.reloading = reloading;
    }
  }

  private record Timing(double ratio, double allocatedBytes) {}

  private void time(Testbed testbed, Figures figures) throws RunnerException {
    Timing one = time(testbed, Case.ONE_THREAD, figures);
    Timing two = time(testbed, Case.TWO_THREADS, figures);
    figures.put("hitTimeRatio", Math.max(one.ratio, two.ratio), Goal.atMost(1.1));
    Timing roomy = time(testbed, Case.ROOMY, figures);
    figures.put("roomyHitTimeRatio", roomy.ratio, Goal.atMost(1.1));
    // JMH counts what the agent's own threads allocate meanwhile, which is far below this step.
    double allocated = Math.max(one.allocatedBytes, two.allocatedBytes);
    figures.put("hitAllocatedBytes", Math.round(allocated * 10) / 10.0, Goal.atMost(0));
    if (besideLoads) {
      time(testbed, Case.BESIDE_LOADS, figures);
    }
  }

  private Timing time(Testbed testbed, Case timed, Figures figures) throws RunnerException {
    Samples ours = new Samples();
    Samples theirs = new Samples();
    double mostAllocated = 0;
    // By turns, so that a drift of the machine's speed touches both.
    for (int fork = 0; fork < (timed.reloading ? 1 : size(3, 1)); fork++) {
      progress("timing hits: %s, fork %d".formatted(timed.row, fork + 1));
      RunResult result = fork(testbed, "freshness", timed);
      ours.add(Jmh.score(result));
      var allocated = result.getSecondaryResults().get("gc.alloc.rate.norm");
      mostAllocated =
          Math.max(
              mostAllocated, Objects.requireNonNull(allocated).getStatistics().getPercentile(50));
      theirs.add(Jmh.score(fork(testbed, "caffeine", timed)));
    }
    double ratio = ours.median() / theirs.median();
    figures.put(timed.row + ".hitNanos", ours.median());
    figures.put(timed.row + ".caffeineHitNanos", theirs.median());
    figures.put(timed.row + ".ratio", ratio);
    return new Timing(ratio, mostAllocated);
  }

  private RunResult fork(Testbed testbed, String method, Case timed) throws RunnerException {
    // The path of a load is compiled only after some ten thousand of them.
    Duration length = timed.reloading ? Duration.ofSeconds(25) : seconds(2, 1.5);
    return Jmh.run(
        Jmh.options(HitBenchmark.class, method, length)
            .jvmArgsPrepend(
                "-D" + HitBenchmark.BROKER_PROPERTY + "=" + testbed.broker().address(),
                "-D" + HitBenchmark.ROOM_PROPERTY + "=" + timed.room)
            .threads(timed.threads)
            .param("reloading", Boolean.toString(timed.reloading))
            .addProfiler(GCProfiler.class));
  }

  private void weigh(Testbed testbed, Figures figures) {
    progress("weighing entries");
    Rows rows = new Rows(size(500_000, 125_000));
    double ours;
    double theirs;
    try (FreshnessAgent agent = testbed.agent()) {
      FreshCache<Long, Item> cache = rows.emptyCache(agent, 1);
      long empty = ChildProcess.ownLiveHeapBytes();
      rows.fill(cache);
      testbed.awaitWatches(Rows.KEYSPACE, rows.size());
      agent.sync(Waits.PATIENCE);
      long filled = ChildProcess.ownLiveHeapBytes();
      Cache<Long, Item> caffeine = rows.filledCaffeine(1);
      theirs = (double) (ChildProcess.ownLiveHeapBytes() - filled) / caffeine.estimatedSize();
      ours = (double) (filled - empty) / cache.stats().size();
    }
    figures.put("entryOverheadBytes", ours - theirs, Goal.atMost(64));
    figures.put("entryBytes", ours);
    figures.put("caffeineEntryBytes", theirs);
  }
}
