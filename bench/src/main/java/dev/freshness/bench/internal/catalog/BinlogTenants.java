package dev.freshness.bench.internal.catalog;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Samples;
import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.mysql.MySqlSource;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** A server of MySQL or MariaDB on which each tenant has a database. */
final class BinlogTenants {
  private static final int TENANTS = 300;
  private static final int TABLES = 5;
  private static final Duration BOUND = Duration.ofSeconds(1);

  /** Marks are paced, so that each bears its share of the checks that go by the clock. */
  private static final Duration PACE = Duration.ofMillis(250);

  private static final String COLUMNS =
      "id bigint PRIMARY KEY, owner bigint, code varchar(20) UNIQUE, name text, price decimal(9, 2),"
          + " active boolean, created timestamp NULL, details json";

  private final BinlogServer server;
  private final BinlogDatabase database;
  private final BinlogDatabase root;
  private final Consumer<String> progress;

  BinlogTenants(BinlogServer server, Consumer<String> progress) {
    this.server = server;
    this.progress = progress;
    database = server.createDatabase("shared");
    root = server.root(database.name());
    root.execute("GRANT SELECT ON *.* TO " + database.user());
  }

  /** Measures each number of keyspaces for so long. */
  void tenants(Duration time, Figures figures) throws Exception {
    progress.accept("creating 300 databases of 5 tables");
    List<String> statements = new ArrayList<>();
    List<Capture> tables = new ArrayList<>();
    for (int tenant = 0; tenant < TENANTS; tenant++) {
      statements.add("CREATE DATABASE tenant_" + tenant);
      for (int table = 0; table < TABLES; table++) {
        String name = "tenant_%d.table_%d".formatted(tenant, table);
        statements.add("CREATE TABLE %s (%s)".formatted(name, COLUMNS));
        tables.add(new Capture(name, name, null, null, BOUND));
      }
    }
    root.execute(statements.toArray(String[]::new));

    try (MarkedSource source = source(tables.subList(0, 5))) {
      figures.put("markCpuMillisAt5", markCpuMillis(source, time));
    }
    Duration idle = server.process().cpuTime();
    Waits.sleep(time);
    figures.put("idleCpuMillis", millisSince(idle) / (double) time.dividedBy(PACE));

    double some;
    try (MarkedSource source = source(tables.subList(0, 300))) {
      some = markCpuMillis(source, time);
      figures.put("markCpuMillisAt300", some);
    }
    try (MarkedSource source = source(tables)) {
      double all = markCpuMillis(source, time);
      figures.put("markCpuMillisAt1500", all, Goal.atMost(30));
      figures.put("cpuPerKeyspace1500To300", (all / 1500) / (some / 300), Goal.atMost(1.25));

      progress.accept("altering one tenant's tables");
      Samples cpu = new Samples();
      for (int table = 0; table < TABLES; table++) {
        root.execute("ALTER TABLE tenant_0.table_" + table + " ADD COLUMN added int");
        Duration before = server.process().cpuTime();
        source.mark();
        cpu.add(millisSince(before));
        Waits.sleep(PACE);
      }
      figures.put("markCpuMillisAfterDdl", cpu.median());
      figures.put("keyspacesResetByDdl", source.disturbed().size(), Goal.atMost(TABLES).orFail());
    }
  }

  void bulkLoad(int rows, Figures figures) throws Exception {
    progress.accept("inserting " + rows + " rows into a table that is not cached");
    database.execute(
        "CREATE TABLE cached (id bigint PRIMARY KEY)",
        "CREATE TABLE bulk (id bigint)",
        "CREATE TABLE digits (n int)",
        "INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)",
        "CREATE TABLE thousand AS SELECT a.n FROM digits a, digits b, digits c");
    try (MarkedSource source =
        source(List.of(new Capture("cached", "cached", null, null, BOUND)))) {
      CompletableFuture<Void> load =
          CompletableFuture.runAsync(
              () ->
                  database.execute(
                      "INSERT INTO bulk SELECT a.n FROM thousand a, thousand b, thousand c LIMIT "
                          + rows));
      long slowestNanos = 0;
      for (boolean last = false; !last; Waits.sleep(PACE)) {
        last = load.isDone();
        slowestNanos = Math.max(slowestNanos, source.mark().toNanos());
      }
      load.join();
      figures.put("slowestMarkSecondsInBulkLoad", slowestNanos / 1e9);
      figures.put("epochsEndedByBulkLoad", source.epochsEnded(), Goal.atMost(0).orFail());
    }
  }

  private MarkedSource source(List<Capture> captures) throws SourceSetupException {
    progress.accept("marking " + captures.size() + " keyspaces");
    DatabaseSettings settings =
        new DatabaseSettings(
            database.url(), database.user(), database.password(), DatabaseSettings.DEFAULT_NAME);
    return new MarkedSource(new MySqlSource(settings), captures, server.process()::cpuTime);
  }

  private double markCpuMillis(MarkedSource source, Duration time) throws InterruptedException {
    markFor(source, time);
    Duration before = server.process().cpuTime();
    long marks = markFor(source, time);
    return millisSince(before) / marks;
  }

  private double millisSince(Duration cpu) {
    return server.process().cpuTime().minus(cpu).toNanos() / 1e6;
  }

  private static long markFor(MarkedSource source, Duration time) throws InterruptedException {
    long marks = time.dividedBy(PACE);
    for (long i = 0; i < marks; i++) {
      source.mark();
      Waits.sleep(PACE);
    }
    return marks;
  }
}
