package dev.freshness.agent.internal.jdbc;

import java.util.List;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * What a user says about a table.
 *
 * @param name the table, after its schema if one was given
 * @param key null for the primary key
 * @param columns empty for all
 */
public record TableSpec(
    DataSource dataSource,
    List<String> name,
    @Nullable List<String> key,
    List<String> columns,
    List<String> order) {

  public TableSpec withKey(List<String> names) {
    return new TableSpec(dataSource, name, names, columns, order);
  }

  public TableSpec withColumns(List<String> names) {
    return new TableSpec(dataSource, name, key, names, order);
  }

  public TableSpec withOrder(List<String> names) {
    return new TableSpec(dataSource, name, key, columns, names);
  }

  /** Returns the table's name, and nothing of the data source, which may print its password. */
  @Override
  public String toString() {
    return String.join(".", name);
  }
}
