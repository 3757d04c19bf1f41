package dev.freshness.bench.internal.chaos;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.harness.internal.MySql;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Inflicts each fault in turn, and judges every read. */
@Command(name = "chaos", description = "Checks the bound under real faults, and times recovery.")
public final class ChaosSuite extends Suite {
  private static final int FULL_READS = 100_000_000;
  private static final double MAX_RECOVERY_SECONDS = 10;

  /** The values of {@code --source}. */
  @SuppressWarnings("ImmutableEnumChecker")
  private enum Source {
    POSTGRES(PostgresChaos::new),
    MYSQL(resources -> new BinlogChaos(resources, MySql.start())),
    MARIADB(resources -> new BinlogChaos(resources, MariaDb.start())),
    KAFKA(KafkaChaos::new);

    final Function<Resources, ChaosSource> start;

    Source(Function<Resources, ChaosSource> start) {
      this.start = start;
    }
  }

  @Option(names = "--source", description = "One of ${COMPLETION-CANDIDATES}, in any case.")
  private Source source = Source.POSTGRES;

  @Override
  protected void run(Figures figures) throws Exception {
    try (Resources resources = new Resources()) {
      progress("starting the database, a broker and the agents");
      ChaosSource started = source.start.apply(resources);
      ChaosRun run = new ChaosRun(resources, started, size(1_000_000, 50_000));
      // Until it is compiled, the load itself takes more than a core from a broker that restarts.
      Waits.sleep(seconds(30, 0));
      Map<String, Double> recoveries = new TreeMap<>();
      int faults = 0;
      for (int round = 0; round < size(2, 1); round++) {
        // Agents give up on a silent stream after four seconds: one round stays below that.
        Duration length = round == 0 ? seconds(2, 1) : Duration.ofSeconds(6);
        for (Fault fault : run.faults()) {
          fault.action().inflict(length);
          double seconds = run.awaitRecovery(fault).toMillis() / 1e3;
          recoveries.merge(fault.name(), seconds, Math::max);
          faults++;
          progress(
              "%s: retained again after %s s; %s reads so far"
                  .formatted(
                      fault.name(), Figures.text(seconds), Figures.text(run.verdict().reads())));
        }
      }
      if (!isQuick()) {
        Waits.within(Waits.PATIENCE, () -> run.verdict().reads() >= FULL_READS);
      }
      Verdict verdict = run.finish();
      if (!verdict.promiseKept()) {
        progress(verdict.firstBreach());
      }
      figures.put(verdict);
      if (!isQuick()) {
        figures.put("reads", (double) verdict.reads(), Goal.atLeast(FULL_READS).orFail());
      }
      figures.put(
          "maxRecoverySeconds",
          recoveries.values().stream().reduce(0.0, Math::max),
          Goal.atMost(MAX_RECOVERY_SECONDS));
      figures.put("worstStalenessMillis", verdict.worstStaleness().toNanos() / 1e6);
      figures.put("faults", faults);
      figures.put("failedOperations", (double) run.failedOperations());
      recoveries.forEach((name, seconds) -> figures.put(name + ".recoverySeconds", seconds));
      started.measure(figures, isQuick());
    }
  }
}
