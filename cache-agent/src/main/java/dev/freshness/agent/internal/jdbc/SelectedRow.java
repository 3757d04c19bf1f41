package dev.freshness.agent.internal.jdbc;

import dev.freshness.agent.Row;
import dev.freshness.agent.internal.row.Conversions;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A row with just the columns that a cache selects. Loaded and pushed rows both come to the mapper
 * as one of these, so it sees the same columns either way.
 */
abstract class SelectedRow implements Row {
  private final List<String> names;

  private SelectedRow(List<String> names) {
    this.names = names;
  }

  /**
   * Wraps a query's values.
   *
   * @param values holds the exception in place of a value that the driver could not read
   */
  static Row loaded(List<String> names, @Nullable Object[] values) {
    return new SelectedRow(names) {
      @Override
      public boolean isNull(String column) {
        return values[indexOf(column)] == null;
      }

      @Override
      public <T> @Nullable T getObject(String column, Class<T> type) {
        Object value = values[indexOf(column)];
        if (value instanceof Exception failure) {
          // Not chained: a driver's message quotes the value.
          throw new IllegalArgumentException(
              "the driver cannot read column %s: %s"
                  .formatted(column, failure.getClass().getName()));
        }
        return value == null ? null : Conversions.convert(column, value, type);
      }
    };
  }

  /**
   * Narrows a pushed row.
   *
   * @throws IllegalArgumentException if it lacks a column, which a mapper might pass over in
   *     silence
   */
  static Row pushed(List<String> names, Row row) {
    if (!row.columnNames().containsAll(names)) {
      throw new IllegalArgumentException(
          "the cache reads %s, but the keyspace sends %s".formatted(names, row.columnNames()));
    }
    return new SelectedRow(names) {
      @Override
      public boolean isNull(String column) {
        return row.isNull(names.get(indexOf(column)));
      }

      @Override
      public <T> @Nullable T getObject(String column, Class<T> type) {
        return row.getObject(names.get(indexOf(column)), type);
      }
    };
  }

  @Override
  public List<String> columnNames() {
    return names;
  }

  int indexOf(String column) {
    int found = names.indexOf(column);
    for (int i = 0; found < 0 && i < names.size(); i++) {
      if (names.get(i).equalsIgnoreCase(column)) {
        found = i;
      }
    }
    if (found < 0) {
      throw new IllegalArgumentException(
          "there is no column %s; the cache reads %s".formatted(column, names));
    }
    return found;
  }

  @Override
  public String toString() {
    return "Row" + names;
  }
}
