package dev.freshness.bench.internal;

import dev.freshness.bench.internal.catalog.BulkSuite;
import dev.freshness.bench.internal.catalog.CatalogSuite;
import dev.freshness.bench.internal.catalog.TenantsSuite;
import dev.freshness.bench.internal.chaos.ChaosSuite;
import dev.freshness.bench.internal.fleet.FanoutSuite;
import dev.freshness.bench.internal.fleet.ScaleSuite;
import dev.freshness.bench.internal.fleet.SoakSuite;
import dev.freshness.bench.internal.hit.HitSuite;
import dev.freshness.bench.internal.mesh.MeshSuite;
import dev.freshness.bench.internal.mesh.SharingSuite;
import dev.freshness.bench.internal.miss.MissSuite;
import dev.freshness.bench.internal.peers.ExpirySuite;
import dev.freshness.bench.internal.peers.GridSuite;
import dev.freshness.bench.internal.peers.PeersSuite;
import dev.freshness.bench.internal.pipeline.PipelineSuite;
import dev.freshness.bench.internal.report.ReportCommand;
import dev.freshness.bench.internal.sim.LiveSuite;
import dev.freshness.bench.internal.sim.PolicySuite;
import dev.freshness.bench.internal.sim.SimSuite;
import dev.freshness.bench.internal.sql.SqlSuite;
import dev.freshness.cli.internal.Main;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The {@code freshness bench} command. Each subcommand is a {@link Suite}. */
@Command(
    name = "freshness bench",
    description = "Measures Freshness, beside its peers where it has any.",
    version = "freshness 0.2.0",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    synopsisSubcommandLabel = "SUITE",
    commandListHeading = "Suites:%n",
    subcommands = {
      HitSuite.class,
      MissSuite.class,
      PipelineSuite.class,
      FanoutSuite.class,
      CatalogSuite.class,
      BulkSuite.class,
      GridSuite.class,
      PeersSuite.class,
      ExpirySuite.class,
      ScaleSuite.class,
      SoakSuite.class,
      ChaosSuite.class,
      MeshSuite.class,
      SharingSuite.class,
      SqlSuite.class,
      ReportCommand.class,
      SimSuite.class,
      TenantsSuite.class,
      PolicySuite.class,
      LiveSuite.class,
    })
public final class Bench {
  private Bench() {}

  public static void main(String[] args) {
    // What agents say as they lose and find their broker would drown the suites' progress.
    if (System.getenv("FRESHNESS_LOG") == null) {
      System.setProperty("FRESHNESS_LOG", "OFF");
    }
    Main.runAndExit(new Bench(), args);
  }
}
