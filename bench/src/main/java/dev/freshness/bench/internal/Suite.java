package dev.freshness.bench.internal;

import dev.freshness.cli.internal.ExitStatus;
import dev.freshness.cli.internal.Json;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/**
 * One set of measurements. A subclass is a picocli command that is listed in {@link Bench}, and may
 * have options of its own. The exit status is 1 if a required figure is off, and 0 if only a target
 * is missed, as those depend on the machine.
 */
public abstract class Suite implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(names = "--quick", description = "Takes under a minute, and gives rougher figures.")
  private boolean quick;

  @Option(names = "--json", description = "Prints the figures as one JSON document.")
  private boolean json;

  protected abstract void run(Figures figures) throws Exception;

  protected final boolean isQuick() {
    return quick;
  }

  /** Returns the first for a full run, and the second under {@code --quick}. */
  protected final int size(int full, int whenQuick) {
    return quick ? whenQuick : full;
  }

  protected final Duration seconds(double full, double whenQuick) {
    return Duration.ofMillis(Math.round(1000 * (quick ? whenQuick : full)));
  }

  /** Says on stderr what is going on. */
  protected final void progress(String line) {
    spec.commandLine().getErr().println(spec.name() + ": " + line);
  }

  @Override
  public final Integer call() throws Exception {
    Figures figures = new Figures();
    StolenTime start = StolenTime.soFar();
    try {
      run(figures);
    } catch (Exception e) {
      // What was measured before the failure may have taken minutes.
      print(spec.commandLine().getErr(), figures);
      throw e;
    }
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      String machine = Result.thisMachine() + StolenTime.soFar().since(start);
      Json.print(out, new Result(spec.name(), quick, machine, figures.all(), figures.goals()));
    } else {
      print(out, figures);
    }
    List<String> failed = figures.failed();
    failed.forEach(name -> progress("failed: " + name + " is " + figures.all().get(name)));
    return failed.isEmpty() ? ExitStatus.SUCCESS : ExitStatus.FAILURE;
  }

  private static void print(PrintWriter out, Figures figures) {
    int width = figures.all().keySet().stream().mapToInt(String::length).max().orElse(1);
    figures
        .all()
        .forEach(
            (name, value) -> {
              Goal goal = figures.goals().get(name);
              String note = goal == null ? "" : goal + (goal.isMetBy(value) ? "" : ": MISSED");
              String line =
                  String.format(
                      Locale.ROOT, "%-" + width + "s %14s  %s", name, Figures.text(value), note);
              out.println(line.stripTrailing());
            });
  }
}
