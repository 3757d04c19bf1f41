package dev.freshness.sql;

/** A {@link FreshDataSource}'s counts at one moment, over all statements since it was made. */
public interface SqlStats {
  /** Returns how many executions were answered from memory. */
  long hits();

  /** Returns how many went to the database, and had their result kept. */
  long misses();

  /** Returns how many went to the database and had nothing kept, writes included. */
  long passes();

  /** Returns how many results are in memory. */
  long size();

  /** Returns about how much memory they hold. */
  long bytes();
}
