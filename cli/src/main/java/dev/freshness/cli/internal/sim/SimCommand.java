package dev.freshness.cli.internal.sim;

import static dev.freshness.cli.internal.sim.Usage.require;

import dev.freshness.cli.internal.CommandException;
import dev.freshness.cli.internal.ExitStatus;
import dev.freshness.cli.internal.Json;
import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Scenario;
import dev.freshness.sim.internal.replay.Simulation;
import dev.freshness.sim.internal.report.CsvReport;
import dev.freshness.sim.internal.report.HtmlReport;
import dev.freshness.sim.internal.report.PaperFigures;
import dev.freshness.sim.internal.report.TextReport;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.trace.TraceException;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code freshness sim}. */
@Command(
    name = "sim",
    description =
        "Says what a bound would cost, and under which policy, on a trace or a synthetic workload.",
    customSynopsis = "freshness sim (--trace FILE | --workload NAME | --figures FILE) [OPTIONS]",
    sortOptions = false)
public final class SimCommand implements Callable<Integer> {
  private static final Set<String> FIGURE_OPTIONS =
      Set.of(
          "--figures",
          "--trace",
          "--rate",
          "--requests",
          "--seed",
          "--progress",
          "--columns",
          "--time-unit",
          "--read-ops",
          "--write-ops",
          "--skip-ops");

  @Spec private CommandSpec spec;
  @Mixin private RequestOptions requests;
  @Mixin private ScenarioOptions options;

  @Option(names = "--json", description = "Print the results as JSON, not as a table.")
  private boolean json;

  @Option(names = "--csv", paramLabel = "FILE", description = "Also write the results as CSV.")
  private @Nullable Path csv;

  @Option(names = "--html", paramLabel = "FILE", description = "Also write a report with charts.")
  private @Nullable Path html;

  @Option(
      names = "--figures",
      paramLabel = "FILE",
      description = "Redraw the figures of Mao et al. as HTML. A --trace is drawn too.")
  private @Nullable Path figures;

  @Option(names = "--progress", description = "Show progress on stderr even without a terminal.")
  private boolean progress;

  /** The JSON document. */
  public record Document(
      String source,
      long requests,
      int keys,
      double seconds,
      List<String> notes,
      List<?> results,
      List<?> presentTtl) {}

  @Override
  public Integer call() {
    checkOutputs();
    PrintWriter err = spec.commandLine().getErr();
    try (ProgressBar bar = new ProgressBar(err, progress || hasTerminal())) {
      if (figures == null) {
        simulate(bar);
      } else {
        drawFigures(figures, bar);
      }
    } catch (TraceException e) {
      throw CommandException.badInput(String.valueOf(e.getMessage()));
    } catch (OutOfMemoryError e) {
      throw CommandException.failure(
          "out of memory: it grows with keys, agents, policies and bounds. Ask for fewer at a time,"
              + " or give Java more, as with JAVA_OPTS=-Xmx8g");
    }
    return ExitStatus.SUCCESS;
  }

  @SuppressWarnings("SystemConsoleNull") // Java 17 has no isTerminal; at worst stderr gets a bar.
  private static boolean hasTerminal() {
    return System.console() != null;
  }

  private void simulate(ProgressBar bar) {
    Scenario scenario = options.scenario();
    Trace trace = requests.trace();
    Outcome outcome = Simulation.run(trace, scenario, bar);
    bar.close();
    String title = RequestOptions.title(trace);
    List<Result> results = options.forPrograms(outcome.results());
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      Json.print(
          out,
          new Document(
              title,
              outcome.requests(),
              outcome.keys(),
              outcome.seconds(),
              outcome.notes(),
              results,
              outcome.presentTtl()));
    } else {
      out.print(TextReport.of(title, outcome));
      out.flush();
    }
    if (csv != null) {
      write(csv, CsvReport.of(results));
    }
    if (html != null) {
      write(html, HtmlReport.of(title, outcome));
    }
  }

  private void drawFigures(Path file, ProgressBar bar) {
    for (OptionSpec option : spec.commandLine().getParseResult().matchedOptions()) {
      String name = option.longestName();
      require(FIGURE_OPTIONS.contains(name), name + " does not go with --figures");
    }
    String page = PaperFigures.of(requests.tracesForFigures(), bar);
    bar.close();
    write(file, page);
  }

  /** Fails before a long run rather than after it, and never overwrites the trace. */
  private void checkOutputs() {
    List<Path> outputs = Stream.of(csv, html, figures).filter(file -> file != null).toList();
    for (Path file : outputs) {
      Path folder = file.toAbsolutePath().getParent();
      require(!Files.isDirectory(file), file + ": is a folder; give the name of a file");
      require(folder != null && Files.isDirectory(folder), file + ": its folder does not exist");
      require(!isSame(file, requests.file()), file + ": is the trace; give another name");
    }
    require(csv == null || !isSame(csv, html), "--csv and --html name the same file");
  }

  private static boolean isSame(Path file, @Nullable Path other) {
    try {
      return other != null
          && Files.isSameFile(
              file.toAbsolutePath().normalize(), other.toAbsolutePath().normalize());
    } catch (IOException e) {
      return false;
    }
  }

  private void write(Path file, String text) {
    try {
      Files.writeString(file, text);
    } catch (IOException e) {
      throw CommandException.failure(file + ": cannot be written: " + e);
    }
    spec.commandLine().getErr().println("Wrote " + file);
  }
}
