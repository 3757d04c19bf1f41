package dev.freshness.bench.internal.sim;

import static dev.freshness.sim.internal.replay.Strategy.ADAPTIVE;
import static dev.freshness.sim.internal.replay.Strategy.WATCHED_INVALIDATE;
import static dev.freshness.sim.internal.replay.Strategy.WATCHED_UPDATE;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Scenario;
import dev.freshness.sim.internal.replay.Simulation;
import dev.freshness.sim.internal.trace.Hints;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.trace.TraceFile;
import dev.freshness.sim.internal.workload.Synthetic;
import dev.freshness.sim.internal.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Simulates {@code policy: adaptive} beside the cheaper of the broker's two fixed policies. */
@Command(
    name = "policy",
    description = "Sets the adaptive policy beside the fixed ones, simulated.")
public final class PolicySuite extends Suite {
  private static final List<Duration> BOUNDS =
      List.of(Duration.ofMillis(100), Duration.ofSeconds(1), Duration.ofSeconds(10));

  /** Slow enough for a run to last many of the loosest bounds. */
  private static final double MOST_RATE = 500;

  @Option(
      names = "--trace",
      paramLabel = "FILE",
      description = "A trace to run in place of the workloads. May be repeated.")
  private List<Path> files = new ArrayList<>();

  @Override
  protected void run(Figures figures) {
    Map<String, Trace> traces = traces();
    double worst = 0;
    double worstMean = 0;
    for (int agents : new int[] {1, 10, 50}) {
      progress(agents + " agents");
      Map<String, List<Result>> fixed = new LinkedHashMap<>();
      Scenario fixedModes = Scenario.of(List.of(WATCHED_UPDATE, WATCHED_INVALIDATE), BOUNDS);
      traces.forEach(
          (name, trace) ->
              fixed.put(name, Simulation.run(trace, fixedModes.withAgents(agents)).results()));
      for (Price price : Price.values()) {
        Scenario scenario =
            Scenario.of(List.of(ADAPTIVE), BOUNDS).withAgents(agents).withCosts(price.costs);
        List<Double> all = new ArrayList<>();
        String column = ".agents" + agents;
        for (var trace : traces.entrySet()) {
          Outcome outcome = Simulation.run(trace.getValue(), scenario);
          List<Result> others = fixed.getOrDefault(trace.getKey(), List.of());
          List<Double> ratios =
              outcome.results().stream().map(it -> ratio(it, others, price)).toList();
          String row = price.label + "." + trace.getKey() + column;
          figures.put(row, geometricMean(ratios));
          figures.put(row + "Worst", doubles(ratios).max().orElseThrow());
          all.addAll(ratios);
        }
        figures.put(price.label + ".all" + column, geometricMean(all));
        figures.put(price.label + ".all" + column + "Worst", doubles(all).max().orElseThrow());
        worstMean = Math.max(worstMean, geometricMean(all));
        worst = Math.max(worst, doubles(all).max().orElseThrow());
      }
    }
    figures.put("worstMeanRatio", worstMean, Goal.atMost(1.05));
    figures.put("worstRatio", worst, Goal.atMost(1.3));
  }

  private Map<String, Trace> traces() {
    Map<String, Trace> traces = new LinkedHashMap<>();
    for (Path file : files) {
      String name = String.valueOf(file.getFileName()).replaceFirst("\\..*", "");
      traces.put(name, new TraceFile(file, Hints.NONE));
    }
    for (Synthetic workload : files.isEmpty() ? Synthetic.builtIn() : List.<Synthetic>of()) {
      Synthetic slowed =
          workload instanceof Workload zipfian && zipfian.rate() > MOST_RATE
              ? zipfian.withTraffic(MOST_RATE, zipfian.readShares())
              : workload;
      traces.put(workload.name(), slowed.withRequests(size(100_000, 50_000), 2));
    }
    return traces;
  }

  private static double ratio(Result adaptive, List<Result> fixed, Price price) {
    double cheaper =
        fixed.stream()
            .filter(it -> it.boundSeconds() == adaptive.boundSeconds())
            .mapToDouble(it -> price.of(it.updates(), it.invalidates(), it.staleMisses()))
            .min()
            .orElseThrow();
    return cheaper == 0 ? 1 : adaptive.freshnessCost() / cheaper;
  }

  private static DoubleStream doubles(List<Double> values) {
    return values.stream().mapToDouble(it -> it);
  }

  private static double geometricMean(List<Double> values) {
    return Math.exp(doubles(values).map(Math::log).average().orElseThrow());
  }
}
