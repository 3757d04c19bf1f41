package dev.freshness.cli.internal.setup;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.core.TableSettings;
import dev.freshness.cli.internal.Json;
import dev.freshness.config.internal.Units;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.setup.DatabaseSetup;
import dev.freshness.source.internal.setup.DatabaseSetup.Examination;
import dev.freshness.source.internal.setup.Finding;
import dev.freshness.source.internal.setup.Finding.Level;
import java.io.PrintWriter;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Checks a broker's database, and says what would fix it. */
@Command(
    name = "doctor",
    description = "Checks the database and prints the statements that fix it. Changes nothing.")
public final class DoctorCommand implements Callable<Integer> {
  private static final long LEAST_BOUND_MILLIS = 10;

  /** The broker sets aside two round trips in each bound, and delivery to agents takes time too. */
  private static final int ROUND_TRIPS_PER_BOUND = 4;

  @Spec private CommandSpec spec;

  @Mixin private ConfigOptions options;

  @Option(names = "--json", description = "Prints one JSON document.")
  private boolean json;

  private record Report(boolean ok, List<Finding> findings) {}

  @Override
  public Integer call() {
    List<Finding> findings = examine(options.read());
    long failures = Findings.count(findings, Level.FAILURE);
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      Json.print(out, new Report(failures == 0, findings));
    } else {
      Findings.print(out, findings);
      out.println();
      out.println(
          failures == 0
              ? "The database is ready."
              : failures + (failures == 1 ? " check has failed." : " checks have failed."));
    }
    return Findings.exitStatus(findings);
  }

  private static List<Finding> examine(BrokerConfig config) {
    try {
      DatabaseSetup setup = config.source().setup();
      Examination examination = setup.examine(config.captures());
      List<Finding> findings = new ArrayList<>(examination.findings());
      findings.addAll(judgeBounds(examination.markRoundTrips(), config.captures()));
      TableSettings tables = config.tables();
      if (tables != null) {
        findings.addAll(setup.examine(tables.selection()));
      }
      return findings;
    } catch (SourceSetupException e) {
      return List.of(Finding.failure("connection", Problem.of(String.valueOf(e.getMessage()))));
    } catch (SQLException e) {
      return List.of(Finding.failure("connection", Problem.of(Findings.explain(e))));
    }
  }

  static List<Finding> judgeBounds(List<Duration> roundTrips, List<Capture> captures) {
    if (roundTrips.isEmpty()) {
      return List.of();
    }
    List<Duration> sorted = roundTrips.stream().sorted().toList();
    Duration median = sorted.get(sorted.size() / 2);
    Duration slow = sorted.get(sorted.size() * 9 / 10);
    long tens = (slow.multipliedBy(ROUND_TRIPS_PER_BOUND).toMillis() + 9) / 10;
    Duration feasible = Duration.ofMillis(Math.max(LEAST_BOUND_MILLIS, 10 * tens));
    List<Finding> findings = new ArrayList<>();
    findings.add(
        Finding.ok(
            "marks",
            String.format(
                Locale.ROOT,
                "a round trip takes %.1f ms (nine in ten: %.1f ms), so bounds from %s are feasible",
                median.toNanos() / 1e6,
                slow.toNanos() / 1e6,
                Units.formatDuration(feasible))));
    for (Capture capture : captures) {
      if (capture.bound().compareTo(feasible) < 0) {
        findings.add(
            Finding.warning(
                "keyspace " + capture.keyspace(),
                "its bound of %s will hold, but entries will often expire and be loaded again; use %s"
                        .formatted(
                            Units.formatDuration(capture.bound()), Units.formatDuration(feasible))
                    + " or more"));
      }
    }
    return findings;
  }
}
