package dev.freshness.sim.internal.report;

import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Scenario;
import dev.freshness.sim.internal.replay.Simulation;
import dev.freshness.sim.internal.replay.SketchStudy;
import dev.freshness.sim.internal.replay.Strategy;
import dev.freshness.sim.internal.report.Axis.Measure;
import dev.freshness.sim.internal.report.Charts.Bar;
import dev.freshness.sim.internal.report.Charts.Line;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sketch.internal.Counters;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.DoubleConsumer;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Redraws figures 2, 3, 5 and 6 of Mao et al. from runs of this simulator. */
public final class PaperFigures {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final List<Duration> BOUNDS =
      LongStream.of(10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)
          .mapToObj(Duration::ofMillis)
          .toList();

  /** A broker's sketch would hold these workloads whole, which would show nothing. */
  private static final int SKETCH_SHRINKAGE = 4;

  private final List<String> expiry = new ArrayList<>();
  private final List<String> polling = new ArrayList<>();
  private final List<String> policies = new ArrayList<>();
  private final List<String> sketchAccuracy = new ArrayList<>();
  private final List<String> sketchMemory = new ArrayList<>();
  private final List<String> sketchTime = new ArrayList<>();

  private PaperFigures() {}

  /** Returns a page with the figures for each of the traces, which are played several times. */
  public static String of(Map<String, Trace> traces, DoubleConsumer progress) {
    PaperFigures figures = new PaperFigures();
    int done = 0;
    for (Map.Entry<String, Trace> trace : traces.entrySet()) {
      progress.accept((double) done++ / traces.size());
      figures.drawTtl(trace.getKey(), trace.getValue());
      figures.drawPolicies(trace.getKey(), trace.getValue());
      figures.drawSketches(trace.getKey(), trace.getValue());
    }
    return figures.page();
  }

  private void drawTtl(String name, Trace trace) {
    Outcome outcome =
        Simulation.run(
            trace, Scenario.of(List.of(Strategy.TTL_EXPIRY, Strategy.TTL_POLLING), BOUNDS));
    expiry.add(
        besideModel(
            name,
            Charts.STALE,
            outcome.of(Strategy.TTL_EXPIRY),
            Result::staleMissRatio,
            Result::modelStaleMisses));
    polling.add(
        besideModel(
            name,
            Charts.COST,
            outcome.of(Strategy.TTL_POLLING),
            Result::normalizedFreshnessCost,
            Result::modelFreshnessCost));
  }

  private static String besideModel(
      String name,
      Measure measure,
      List<Result> results,
      Function<Result, Double> simulated,
      Function<Result, @Nullable Double> modelTotal) {
    List<Line> lines = new ArrayList<>();
    lines.add(new Line("simulated", 5, false, results.stream().map(simulated).toList()));
    if (modelTotal.apply(results.get(0)) != null) {
      List<Double> perRead =
          results.stream()
              .map(it -> Objects.requireNonNull(modelTotal.apply(it)) / Math.max(1, it.reads()))
              .toList();
      lines.add(new Line("model", 0, true, perRead));
    }
    return Charts.lines(name, measure, results.stream().map(Result::boundSeconds).toList(), lines);
  }

  private void drawPolicies(String name, Trace trace) {
    Outcome outcome = Simulation.run(trace, Scenario.of(Strategy.PAPER, List.of(BOUND)));
    policies.addAll(HtmlReport.bars(name, outcome.results()));
  }

  private void drawSketches(String name, Trace trace) {
    Counters sized = Counters.exact();
    // This run sizes the sketches, and warms the compiler up for the timed ones.
    SketchStudy.nanosPerRequest(trace, BOUND, sized);
    long bytes = Counters.topK(sized.bytes() / SKETCH_SHRINKAGE).bytes();
    List<Counters> small = List.of(Counters.countMin(bytes), Counters.topK(bytes));
    List<Double> agreement = SketchStudy.agreement(trace, BOUND, Counters.exact(), small);
    sketchAccuracy.add(
        threeWays(
            name,
            new Measure("decisions as with exact counters", false, Words::percent),
            1,
            agreement.get(0),
            agreement.get(1)));
    sketchMemory.add(
        threeWays(
            name,
            new Measure("memory, KiB", false, Words::number),
            sized.bytes() / 1024.0,
            small.get(0).bytes() / 1024.0,
            small.get(1).bytes() / 1024.0));
    sketchTime.add(
        threeWays(
            name,
            new Measure("ns per replayed request", false, Words::number),
            SketchStudy.nanosPerRequest(trace, BOUND, Counters.exact()),
            SketchStudy.nanosPerRequest(trace, BOUND, Counters.countMin(bytes)),
            SketchStudy.nanosPerRequest(trace, BOUND, Counters.topK(bytes))));
  }

  private static String threeWays(
      String name, Measure measure, double exact, double countMin, double topK) {
    return Charts.bars(
        name,
        measure,
        List.of(
            new Bar("exact", 6, exact),
            new Bar("Count-min", 0, countMin),
            new Bar("Top-K + Count-min", 5, topK)));
  }

  private String page() {
    Page page = new Page("The figures of Mao et al., redrawn");
    page.paragraph(
        "After Mao, Iyer, Shenker and Stoica, “Revisiting Cache Freshness for Emerging Real-Time"
            + " Applications”, HotNets 2024. One cache of unlimited size; costs: "
            + Words.costs(Scenario.USUAL_COSTS)
            + ", and 1 to serve a read.");
    page.heading("Figure 2: TTL expiry");
    page.paragraph("As the bound tightens, more reads find their entry expired.");
    page.charts(expiry);
    page.heading("Figure 3: TTL polling");
    page.paragraph("The cost rises as 1/T. The model polls every key, even one never read.");
    page.charts(polling);
    page.heading("Figure 5: the policies at T = 1s");
    page.paragraph("Blind adaptive is the paper's Adpt., and `policy: adaptive` its Adpt. + C.S.");
    page.charts(policies);
    page.heading("Figure 6: sketches at T = 1s");
    page.paragraph(
        "Both sketches get the same memory, at most a quarter of that of exact counters. Times are from one run on"
            + " the machine that drew this page, and include making or reading the requests.");
    page.charts(sketchAccuracy);
    page.charts(sketchMemory);
    page.charts(sketchTime);
    return page.finish();
  }
}
