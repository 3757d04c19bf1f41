package dev.freshness.cli.internal.demo;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.cli.internal.ExitStatus;
import dev.freshness.cli.internal.Json;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.SourceSetupException;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Takes the shop through a steady phase, an outage and a recovery, and reports. */
@Command(name = "demo", description = "Runs the whole product on an embedded PostgreSQL.")
public final class DemoCommand implements Callable<Integer> {
  private static final Duration SHORTEST = Duration.ofSeconds(5);
  private static final Duration LONGEST = Duration.ofHours(24);
  private static final Duration LONGEST_OUTAGE = Duration.ofSeconds(4);
  private static final Duration LONGEST_RECOVERY = Duration.ofSeconds(6);
  private static final String PROGRESS = "%5s  %-11s %-9s %12s %14s %14s%n";

  @Spec private CommandSpec spec;

  @Option(
      names = "--duration",
      defaultValue = "20s",
      description = "How long the shop is open. The default is ${DEFAULT-VALUE}.")
  private Duration duration;

  @Option(names = "--json", description = "Prints the result as JSON, and progress on stderr.")
  private boolean json;

  private long openedNanos;

  @Override
  public Integer call() throws SourceSetupException {
    if (duration.compareTo(SHORTEST) < 0 || duration.compareTo(LONGEST) > 0) {
      throw CommandException.badInput("--duration must be from 5s to 24h");
    }
    // The outage is the demo's own doing, and warnings about it would break up the progress.
    if (System.getenv("FRESHNESS_LOG") == null
        && LoggerFactory.getLogger("dev.freshness") instanceof Logger logger) {
      logger.setLevel(Level.OFF);
    }
    DemoReport report;
    try (Resources resources = new Resources()) {
      console().println("Starting PostgreSQL, a broker and two agents...");
      report = run(new Shop(resources));
    } catch (IOException | UncheckedIOException e) {
      throw CommandException.failure(String.valueOf(e.getMessage()));
    }
    if (json) {
      Json.print(spec.commandLine().getOut(), report);
    } else {
      report.print(spec.commandLine().getOut());
    }
    return report.promiseKept() ? ExitStatus.SUCCESS : ExitStatus.FAILURE;
  }

  private DemoReport run(Shop shop) {
    console().printf("%s%nDashboard: %s%n%n", Shop.DESCRIPTION, shop.dashboard());
    console().printf("%29s%-12s %29s%n", "", "", "database reads a second");
    console().printf(PROGRESS, "time", "phase", "agents", "reads so far", "agent 1", "TTL = T");
    Duration outage = min(duration.dividedBy(5), LONGEST_OUTAGE);
    Duration recovery = min(duration.multipliedBy(3).dividedBy(10), LONGEST_RECOVERY);

    shop.open();
    openedNanos = System.nanoTime();
    Shop.Totals opening = shop.totals();
    watch(shop, "steady", duration.minus(outage).minus(recovery));
    Shop.Totals steady = shop.totals().minus(opening);
    shop.link().cut();
    watch(shop, "broker cut", outage);
    shop.link().heal();
    watch(shop, "broker back", recovery);
    shop.close();
    return DemoReport.of(shop, steady);
  }

  /** Prints a line about every second. */
  private void watch(Shop shop, String phase, Duration length) {
    long lines = Math.max(1, length.toSeconds());
    for (long line = 0; line < lines; line++) {
      Shop.Totals before = shop.totals();
      long start = System.nanoTime();
      Waits.sleep(length.dividedBy(lines));
      Shop.Totals now = shop.totals();
      Shop.Totals added = now.minus(before);
      double seconds = (System.nanoTime() - start) / 1e9;
      console()
          .printf(
              PROGRESS,
              Math.round((System.nanoTime() - openedNanos) / 1e9) + " s",
              phase,
              shop.isProven() ? "proven" : "on TTL",
              DemoReport.count(now.reads()),
              DemoReport.count(Math.round(added.agentLoads() / seconds)),
              DemoReport.count(Math.round(added.ttlLoads() / seconds)));
    }
  }

  private PrintWriter console() {
    return json ? spec.commandLine().getErr() : spec.commandLine().getOut();
  }

  private static Duration min(Duration a, Duration b) {
    return a.compareTo(b) < 0 ? a : b;
  }
}
