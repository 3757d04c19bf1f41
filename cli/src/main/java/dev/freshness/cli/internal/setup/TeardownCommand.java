package dev.freshness.cli.internal.setup;

import dev.freshness.cli.internal.CommandException;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** Cleans up after a broker that will not run again. */
@Command(
    name = "teardown",
    description = "Removes what Freshness created in the database, and only that.")
public final class TeardownCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Mixin private ConfigOptions options;

  @Override
  public Integer call() throws SourceSetupException {
    try {
      List<Finding> findings = options.read().source().setup().teardown();
      Findings.print(spec.commandLine().getOut(), findings);
      return Findings.exitStatus(findings);
    } catch (SQLException e) {
      throw CommandException.failure(Findings.explain(e));
    }
  }
}
