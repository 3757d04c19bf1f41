package dev.freshness.source.internal.setup;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TableSelection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A database as an operator meets it, with or without a running broker. Each method throws {@link
 * SourceSetupException} if the database turns the role down, and {@link SQLException} if it does
 * not answer.
 */
public interface DatabaseSetup {
  /**
   * A table of the user's.
   *
   * @param name as a keyspace's {@code table} takes it
   * @param problem why it cannot be captured by its primary key; null if it can
   */
  record TableSummary(
      String name, List<String> primaryKey, List<String> columns, @Nullable Problem problem) {}

  /**
   * What a check found.
   *
   * @param markRoundTrips empty if none could be measured, and then a finding says why
   */
  record Examination(List<Finding> findings, List<Duration> markRoundTrips) {}

  /** Lists the tables, by name. */
  List<TableSummary> tables() throws SQLException, SourceSetupException;

  /** Checks all that a source needs for these captures. It leaves nothing changed. */
  Examination examine(List<Capture> captures) throws SQLException, SourceSetupException;

  /**
   * Says which of the tables could be served on demand, and how well. None of that is a failure.
   */
  List<Finding> examine(TableSelection selection) throws SQLException, SourceSetupException;

  /**
   * Removes what a source of this name created, and only that. Nothing is removed while it runs.
   *
   * @return what was removed, and as failures what could not be
   */
  List<Finding> teardown() throws SQLException, SourceSetupException;
}
