package dev.freshness.cli.internal.setup;

import dev.freshness.broker.internal.config.SourceSection;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.cli.internal.ExitStatus;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.setup.DatabaseSetup.TableSummary;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Writes a first configuration file from what a database holds. */
@Command(name = "init", description = "Reads a database's tables and writes a starting file.")
public final class InitCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--url",
      required = true,
      description = "The database, as in postgres://127.0.0.1:5432/shop, or a JDBC URL.")
  private String url;

  @Option(names = "--user", description = "The role that the broker will use.")
  private @Nullable String user;

  @Option(
      names = "--password",
      arity = "0..1",
      interactive = true,
      description = "Asks for the password. By default it is DB_PASSWORD in the environment.")
  private @Nullable String password;

  @Option(
      names = "--bound",
      defaultValue = "1s",
      description = "Each keyspace's bound (default: ${DEFAULT-VALUE}).")
  private Duration bound;

  @Option(
      names = {"--config", "--output"},
      defaultValue = "freshness.yaml",
      paramLabel = "FILE",
      description = "The file to write (default: ${DEFAULT-VALUE}).")
  private Path file;

  @Option(names = "--force", description = "Replaces the file if it exists.")
  private boolean force;

  @Override
  public Integer call() throws SourceSetupException {
    if (bound.compareTo(Duration.ofMillis(10)) < 0 || bound.compareTo(Duration.ofHours(24)) > 0) {
      throw CommandException.badInput("--bound must be from 10ms to 24h");
    }
    if (!force && Files.exists(file)) {
      throw CommandException.badInput(file + " exists; name another with --config, or add --force");
    }
    DatabaseSettings database = ConfigOptions.database(url, user, password);
    Map<String, String> secrets = StartingFile.variables(database);
    String source = StartingFile.source(database);
    List<TableSummary> tables = readTables(source, secrets);
    try {
      Files.writeString(file, StartingFile.write(source, tables, bound));
    } catch (IOException e) {
      throw CommandException.failure("cannot write " + file + ": " + e);
    }
    long usable = tables.stream().filter(table -> table.problem() == null).count();
    PrintWriter out = spec.commandLine().getOut();
    out.printf("Wrote %s, with keyspaces for %d of %d tables.%n", file, usable, tables.size());
    if (usable < tables.size()) {
      out.println("Its comments say why the others are left out.");
    }
    if (!secrets.isEmpty()) {
      out.printf(
          "It takes the password%s from %s.%n",
          secrets.size() > 1 ? "s" : "", String.join(" and ", secrets.keySet()));
    }
    out.printf("Keep the keyspaces that you need, then run: freshness doctor --config %s%n", file);
    return ExitStatus.SUCCESS;
  }

  /** Connects by the very text that goes into the file, so that the file is known to work. */
  private List<TableSummary> readTables(String source, Map<String, String> environment)
      throws SourceSetupException {
    try {
      List<TableSummary> tables =
          SourceSection.read(
                  ConfigFile.parse(file, source, environment).mapping().required("source"))
              .setup()
              .tables();
      if (tables.isEmpty()) {
        throw CommandException.failure("the database has no tables; is --url the right one?");
      }
      return tables;
    } catch (SQLException e) {
      throw CommandException.failure(Findings.explain(e));
    } catch (SourceSetupException e) {
      // There is no file yet.
      String message = String.valueOf(e.getMessage()).replaceAll("source\\.(?=\\w)", "--");
      throw new SourceSetupException(message, e);
    }
  }
}
