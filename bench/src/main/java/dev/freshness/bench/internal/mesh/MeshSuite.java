package dev.freshness.bench.internal.mesh;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.mesh.ValueService.Counts;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.harness.internal.Resources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Caching between services. */
@Command(
    name = "mesh",
    description = "Estimated TTLs beside a bound, and the sidecar beside the origin alone.")
public final class MeshSuite extends Suite {
  private static final List<Double> PHASES = List.of(0.0, Math.PI / 4, Math.PI / 2, Math.PI);

  @Option(names = "--plot", paramLabel = "FILE", description = "Draws the value service as SVG.")
  private @Nullable Path plot;

  @Option(names = "--virtual-only", description = "Leaves out the sidecar, and so all timings.")
  private boolean virtualOnly;

  @Override
  protected void run(Figures figures) {
    progress("the value service, on virtual time");
    Map<Setup, List<Counts>> results = new LinkedHashMap<>();
    for (Setup setup : Setup.all()) {
      results.put(setup, PHASES.stream().map(phase -> repeat(setup, phase)).toList());
    }
    results.forEach((setup, phases) -> report(setup, phases, figures));
    if (plot != null) {
      try {
        Files.writeString(plot, TradeOffPlot.draw(results));
      } catch (IOException e) {
        throw CommandException.badInput("cannot write the plot to " + plot + ": " + e);
      }
    }
    if (!virtualOnly) {
      progress("a Zipf workload through the sidecar");
      try (Resources resources = new Resources()) {
        new ZipfRun(resources).measure(seconds(6, 2), seconds(4.5, 1.5), figures);
      }
    }
  }

  private Counts repeat(Setup setup, double phase) {
    return IntStream.rangeClosed(1, size(3, 1))
        .mapToObj(seed -> ValueService.run(setup, phase, seed))
        .reduce(Counts::plus)
        .orElseThrow();
  }

  private static void report(Setup setup, List<Counts> phases, Figures figures) {
    String row = "valueService." + setup.name();
    double reduction = spread(row + ".reduction", phases, Counts::reduction, figures);
    double wrong = spread(row + ".wrong", phases, Counts::errorFraction, figures);
    if (setup.name().equals("static1")) {
      figures.put("static1Reduction", reduction);
      figures.put("static1ErrorFraction", wrong);
    }
    if (setup.bound() != null) {
      Counts all = phases.stream().reduce(Counts::plus).orElseThrow();
      figures.put(
          setup.name() + "ReadsOverBound", (double) all.overBound(), Goal.atMost(0).orFail());
      figures.put(setup.name() + "FramesPerQuery", (double) all.frames() / all.queries());
    }
  }

  /** Adds the mean over the phase shifts, the least and the most, and returns the mean. */
  private static double spread(
      String name, List<Counts> phases, ToDoubleFunction<Counts> measure, Figures figures) {
    DoubleSummaryStatistics spread = phases.stream().mapToDouble(measure).summaryStatistics();
    figures.put(name, spread.getAverage());
    figures.put(name + "Min", spread.getMin());
    figures.put(name + "Max", spread.getMax());
    return spread.getAverage();
  }
}
