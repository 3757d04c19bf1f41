package dev.freshness.sql;

import java.util.List;

/**
 * What becomes of one statement, and of those that differ from it only in their values. It is a
 * live view, and never shows a parameter or a literal.
 */
public interface StatementStatus {
  /** Returns the text without its comments, and with a question mark for each value. */
  String sql();

  /** Returns how many executions were answered from memory. */
  long hits();

  /** Returns how many went to the database, and had their result kept. */
  long misses();

  /** Returns how many went to the database, and had nothing kept. */
  long passes();

  /**
   * Returns what its results rest on: {@code public.pets(owner_id)} for some keys of a table, and
   * {@code public.types} for all of one. It is empty if the statement cannot be followed.
   */
  List<String> follows();

  /**
   * Returns why it was last passed through, or why its results last no longer than the bound. It is
   * empty if they are retained until they change.
   */
  String reason();
}
