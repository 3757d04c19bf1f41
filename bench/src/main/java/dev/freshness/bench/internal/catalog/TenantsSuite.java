package dev.freshness.bench.internal.catalog;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Suite;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.harness.internal.MySql;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Marks on MySQL or MariaDB with a database for each tenant, and during a bulk load. */
@Command(
    name = "tenants",
    description = "Marks 1,500 keyspaces, and a bulk load, on MySQL or MariaDB.")
public final class TenantsSuite extends Suite {
  /** The values of {@code --source}. */
  private enum Source {
    MYSQL,
    MARIADB
  }

  @Option(names = "--source", description = "One of ${COMPLETION-CANDIDATES}, in any case.")
  private Source source = Source.MARIADB;

  @Override
  protected void run(Figures figures) throws Exception {
    try (BinlogServer server = source == Source.MYSQL ? MySql.start() : MariaDb.start()) {
      BinlogTenants measured = new BinlogTenants(server, this::progress);
      measured.tenants(seconds(5, 1), figures);
      measured.bulkLoad(size(20_000_000, 500_000), figures);
    }
  }
}
