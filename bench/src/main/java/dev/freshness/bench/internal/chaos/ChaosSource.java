package dev.freshness.bench.internal.chaos;

import dev.freshness.bench.internal.Figures;
import dev.freshness.harness.internal.ItemTable;
import java.util.List;
import javax.sql.DataSource;

/**
 * The database of a chaos run, whatever stands between it and the broker, and the faults that are
 * theirs. Its constructor starts the database and gives what it opens to the run's resources.
 */
public interface ChaosSource {
  /** Returns connections for the run's writers and loaders. */
  DataSource database();

  /**
   * Starts whatever else the broker needs, now that the tables exist, and returns the {@code
   * source} section of the broker's file.
   */
  String serve(List<ItemTable> tables) throws Exception;

  List<Fault> faults();

  /** Waits until what has been committed so far has left the log. By default, does not wait. */
  default void awaitBacklog() {}

  /** Adds figures of its own, after the faults and while everything is still running. */
  default void measure(Figures figures, boolean quick) throws Exception {}
}
