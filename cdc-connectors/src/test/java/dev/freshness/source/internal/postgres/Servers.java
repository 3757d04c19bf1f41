package dev.freshness.source.internal.postgres;

import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.setup.Finding;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.awaitility.core.ConditionFactory;

/** One server of each version for all tests of the JVM. They stop with it. */
public final class Servers {
  private static final Map<Integer, Postgres> SERVERS = new HashMap<>();
  private static int databases;

  private Servers() {}

  public static synchronized Postgres server(int version) {
    return SERVERS.computeIfAbsent(
        version, v -> Postgres.start(v, Map.of("max_prepared_transactions", "4")));
  }

  public static synchronized PostgresDatabase newDatabase(int version) {
    return server(version).createDatabase("db" + ++databases);
  }

  /** Waits on the test's own thread, which is the one that may use a {@code Feed}. */
  static ConditionFactory eventually() {
    return await()
        .atMost(Duration.ofMinutes(1))
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(20));
  }

  /** Returns what {@code doctor} holds against the database, each with its statements. */
  static List<String> failures(DatabaseSettings settings, Capture... captures) throws Exception {
    return new PostgresSetup(settings)
        .examine(List.of(captures)).findings().stream()
            .filter(finding -> finding.level() == Finding.Level.FAILURE)
            .map(finding -> new Problem(finding.message(), finding.statements()).message())
            .toList();
  }

  /** Returns why a source does not start. */
  static String refusal(DatabaseSettings settings, Capture capture) {
    try (PostgresSource source = new PostgresSource(settings)) {
      return catchThrowableOfType(
              SourceSetupException.class, () -> source.start(List.of(capture), events -> {}))
          .getMessage();
    }
  }

  /** Names the slot and the publication after the database. */
  public static DatabaseSettings settings(PostgresDatabase database) {
    return new DatabaseSettings(
        database.url(), database.user(), database.password(), database.name());
  }
}
