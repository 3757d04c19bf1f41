package dev.freshness.bench.internal.catalog;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Waits;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;

/** Marks on a database with a schema for each tenant. */
@Command(name = "catalog", description = "Marks 1,500 keyspaces in 300 schemas.")
public final class CatalogSuite extends Suite {
  private static final int TENANTS = 300;
  private static final int TABLES = 5;
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final String COLUMNS =
      "id bigint PRIMARY KEY, owner bigint, code text UNIQUE, name text, price numeric,"
          + " active boolean, created timestamptz, details jsonb";

  @Override
  protected void run(Figures figures) throws Exception {
    try (Postgres server = Postgres.start()) {
      tenants(server.createDatabase("tenants"), figures);
    }
  }

  private void tenants(PostgresDatabase database, Figures figures) throws Exception {
    progress("creating 300 schemas of 5 tables");
    database.execute(
        IntStream.range(0, TENANTS).mapToObj(CatalogSuite::schema).toArray(String[]::new));
    database.execute("VACUUM ANALYZE");
    List<Capture> tables = new ArrayList<>();
    List<Capture> schemas = new ArrayList<>();
    for (int tenant = 0; tenant < TENANTS; tenant++) {
      String schema = "tenant_" + tenant;
      String definitions = OnDemand.definitions(database.name(), schema).name();
      schemas.add(new Capture(definitions, '"' + schema + '"', List.of(), null, BOUND));
      for (int table = 0; table < TABLES; table++) {
        String name = schema + ".table_" + table;
        tables.add(new Capture(name, name, null, null, BOUND));
      }
    }

    double few = markCpuMillis(database, tables.subList(0, 5));
    double some = markCpuMillis(database, tables.subList(0, 300));
    double all = markCpuMillis(database, tables);
    figures.put("markCpuMillisAt5", few);
    figures.put("markCpuMillisAt300", some);
    figures.put("markCpuMillisAt1500", all, Goal.atMost(30));
    figures.put("cpuPerKeyspace1500To300", (all / 1500) / (some / 300), Goal.atMost(1.25));
    figures.put("markCpuMillisFor300Definitions", markCpuMillis(database, schemas));

    try (MarkedSource source = new MarkedSource(database, tables)) {
      progress("altering one tenant's tables");
      Duration slowest = Duration.ZERO;
      for (int table = 0; table < TABLES; table++) {
        database.execute("ALTER TABLE tenant_0.table_" + table + " ADD COLUMN added int");
        for (int i = 0; i < 3; i++) {
          Duration took = source.mark();
          slowest = took.compareTo(slowest) > 0 ? took : slowest;
          Waits.sleep(BOUND.dividedBy(4));
        }
      }
      figures.put("slowestMarkMillisAfterDdl", slowest.toNanos() / 1e6, Goal.atMost(250));
      figures.put("keyspacesResetByDdl", source.disturbed().size(), Goal.atMost(TABLES).orFail());
    }
  }

  private double markCpuMillis(PostgresDatabase database, List<Capture> captures) throws Exception {
    progress("marking " + captures.size() + " keyspaces");
    try (MarkedSource source = new MarkedSource(database, captures)) {
      // The driver prepares a statement at its fifth use.
      markFor(source, seconds(1, 0.5));
      Duration before = source.databaseCpu();
      int marks = markFor(source, seconds(3, 1));
      return source.databaseCpu().minus(before).toNanos() / 1e6 / marks;
    }
  }

  private static int markFor(MarkedSource source, Duration time) throws InterruptedException {
    int marks = 0;
    for (long end = System.nanoTime() + time.toNanos(); System.nanoTime() - end < 0; marks++) {
      source.mark();
    }
    return marks;
  }

  private static String schema(int tenant) {
    StringBuilder statement = new StringBuilder("CREATE SCHEMA tenant_" + tenant);
    for (int table = 0; table < TABLES; table++) {
      statement.append(" CREATE TABLE table_%d (%s)".formatted(table, COLUMNS));
    }
    return statement.toString();
  }
}
