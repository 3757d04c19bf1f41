package dev.freshness.bench.internal.catalog;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Command;

/**
 * A mark behind a transaction that keeps the WAL sender silent for longer than a dead link may be.
 */
@Command(name = "bulk", description = "Marks behind 20 million rows of a table that is not cached.")
public final class BulkSuite extends Suite {
  @Override
  protected void run(Figures figures) throws Exception {
    int rows = size(20_000_000, 500_000);
    try (Postgres server = Postgres.start()) {
      PostgresDatabase database = server.createDatabase("bulk");
      database.execute(
          "CREATE TABLE cached (id bigint PRIMARY KEY)", "CREATE TABLE bulk (id bigint)");
      Capture capture = new Capture("cached", "cached", null, null, Duration.ofSeconds(1));
      try (MarkedSource source = new MarkedSource(database, List.of(capture))) {
        progress("inserting " + rows + " rows");
        database.execute("INSERT INTO bulk SELECT generate_series(1, " + rows + ")");
        figures.put("markSeconds", source.mark().toNanos() / 1e9);
        figures.put("epochsEnded", source.epochsEnded(), Goal.atMost(0).orFail());
      }
    }
  }
}
