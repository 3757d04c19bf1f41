package dev.freshness.bench.internal.sim;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.broker.internal.policy.Policy;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.protocol.internal.Key;
import dev.freshness.sim.internal.replay.Scenario;
import dev.freshness.sim.internal.replay.Simulation;
import dev.freshness.sim.internal.replay.SketchStudy;
import dev.freshness.sim.internal.replay.Strategy;
import dev.freshness.sim.internal.trace.Hints;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.trace.TraceFile;
import dev.freshness.sim.internal.workload.Workload;
import dev.freshness.sketch.internal.Counters;
import java.io.IOException;
import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import picocli.CommandLine.Command;

/** Replays traces from files, as users do, and sets the broker's sketch beside exact counters. */
@Command(name = "sim", description = "Times the simulator and the policy, and checks the sketch.")
public final class SimSuite extends Suite {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final Workload MIX = Workload.named("mix");
  private static final int SKETCH_KEYS = 10_000_000;

  @Override
  protected void run(Figures figures) throws IOException {
    Path file = Files.createTempFile("freshness-trace-", ".csv");
    try {
      replay(figures, file);
    } finally {
      Files.delete(file);
    }
    progress("deciding");
    figures.put("decisionNanos", decisionNanos(MIX.withKeys(1_000_000, 1.0)));
    figures.put("decisionNanosOnUniformKeys", decisionNanos(MIX.withKeys(1_000_000, 0)));
    compareSketches(figures);
  }

  private void replay(Figures figures, Path file) throws IOException {
    int rows = size(1_000_000, 400_000);
    Trace trace = write(file, rows);
    double slowest = 0;
    for (Strategy strategy : Strategy.DEFAULTS) {
      progress("replaying " + strategy.label());
      double seconds = bestSeconds(trace, strategy);
      figures.put(strategy.label() + ".requestsPerSecond", rows / seconds);
      slowest = Math.max(slowest, seconds);
    }
    figures.put("slowestRequestsPerSecond", rows / slowest, Goal.atLeast(1e6));

    progress("replaying ten times the rows");
    double seconds = bestSeconds(trace, Strategy.ADAPTIVE);
    double heap = heapNearTheEnd(trace);
    Trace tenfold = write(file, 10 * rows);
    figures.put(
        "tenfoldTimeRatio", bestSeconds(tenfold, Strategy.ADAPTIVE) / seconds, Goal.atMost(11));
    figures.put("tenfoldHeapRatio", heapNearTheEnd(tenfold) / heap, Goal.atMost(1.05));
  }

  private static Trace write(Path file, int rows) throws IOException {
    try (PrintWriter out = new PrintWriter(Files.newBufferedWriter(file))) {
      out.println("time,key,op,size");
      MIX.withRequests(rows, 1)
          .play(
              (nanos, key, write, bytes) ->
                  out.println(
                      BigDecimal.valueOf(nanos / 1000, 6).toPlainString()
                          + ",item-"
                          + key
                          + (write ? ",write," : ",read,")
                          + bytes));
    }
    return new TraceFile(file, Hints.NONE);
  }

  private double bestSeconds(Trace trace, Strategy strategy) {
    double best = Double.POSITIVE_INFINITY;
    for (int round = 0; round < size(3, 2); round++) {
      long startNanos = System.nanoTime();
      Simulation.run(trace, Scenario.of(List.of(strategy), List.of(BOUND)));
      best = Math.min(best, (System.nanoTime() - startNanos) / 1e9);
    }
    return best;
  }

  /** Returns the live heap when nine tenths of the trace have been played to every policy. */
  private static double heapNearTheEnd(Trace trace) {
    AtomicLong bytes = new AtomicLong();
    Simulation.run(
        trace,
        Scenario.of(Strategy.DEFAULTS, List.of(BOUND)),
        share -> {
          if (share > 0.9 && bytes.get() == 0) {
            System.gc();
            bytes.set(ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
          }
        });
    return (double) bytes.get();
  }

  /** Returns the time to count a change and decide on it, a read after every fourth included. */
  private double decisionNanos(Workload workload) {
    List<Key> keys = new ArrayList<>();
    workload.play((nanos, key, write, bytes) -> keys.add(Key.of(key)));
    Policy policy =
        Policies.using(Counters.topK(Policies.SKETCH_BYTES))
            .apply(PolicySettings.of(PolicySettings.Mode.ADAPTIVE));
    double best = Double.POSITIVE_INFINITY;
    for (int round = 0; round < size(8, 4); round++) {
      long startNanos = System.nanoTime();
      for (int i = 0; i < keys.size(); i++) {
        Key key = keys.get(i);
        policy.changed(key, 1, 1, 1);
        policy.shouldUpdate(key, 1, 0, workload.bytes());
        if (i % 4 == 0) {
          policy.read(key.hash(), 1);
        }
      }
      best = Math.min(best, (double) (System.nanoTime() - startNanos) / keys.size());
    }
    return best;
  }

  /** A quick run has all the keys too, since active keys do not shrink in step with the rest. */
  private void compareSketches(Figures figures) {
    Workload skewed = MIX.withKeys(SKETCH_KEYS, MIX.zipf()).withRequests(SKETCH_KEYS, 1);
    Counters exact = Counters.exact();
    Counters topK = Counters.topK(Policies.SKETCH_BYTES);
    List<Counters> sketches =
        isQuick() ? List.of(topK) : List.of(topK, Counters.countMin(topK.bytes()));

    progress("comparing sketches on " + Figures.text(SKETCH_KEYS) + " keys");
    List<Double> agreement = agreement(skewed, exact, sketches);
    figures.put("sketchAgreement", agreement.get(0), Goal.atLeast(0.99));
    figures.put("sketchMemoryRatio", (double) topK.bytes() / exact.bytes(), Goal.atMost(0.05));
    if (isQuick()) {
      return;
    }
    figures.put("countMinAgreement", agreement.get(1));

    progress("comparing sketches on flatter traffic");
    Workload flatter = skewed.withKeys(SKETCH_KEYS, 1.0).withTraffic(10_000, MIX.readShares());
    figures.put(
        "sketchAgreementOnFlatterKeys",
        agreement(flatter, Counters.exact(), List.of(Counters.topK(topK.bytes()))).get(0));
  }

  private static List<Double> agreement(Workload load, Counters exact, List<Counters> sketches) {
    return SketchStudy.agreement(SketchStudy.afterTouchingEveryKey(load), BOUND, exact, sketches);
  }
}
