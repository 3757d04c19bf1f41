package dev.freshness.sql.internal.plan;

import org.jspecify.annotations.Nullable;

/** Where values of a key's column come from. */
sealed interface Term {
  /** A literal or a parameter of the statement. */
  record Slot(int index) implements Term {}

  /** The elements of a slot, if its value is an array. */
  record Elements(int index) implements Term {}

  /** A literal in a view; null if its value is not known exactly. */
  record Constant(@Nullable Object value) implements Term {}

  /**
   * A column of the result, counted from 1.
   *
   * @param witness a column that is NULL only in rows that joined by no value. Where {@code column}
   *     is NULL and this is not, the row joined by a value that the result does not show. Zero if
   *     there is no such column.
   */
  record Output(int column, int witness) implements Term {}
}
