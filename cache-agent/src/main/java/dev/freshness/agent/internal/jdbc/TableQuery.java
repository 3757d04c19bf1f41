package dev.freshness.agent.internal.jdbc;

import dev.freshness.agent.Row;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.time.DateTimeException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A table's columns as the catalog had them, and the queries that select its rows by key. */
final class TableQuery {
  private static final int MAX_INTEGER_KEYS = 1_000;

  /** Each of these keys costs a column in the result. */
  private static final int MAX_COMPARED_KEYS = 64;

  private final TableSpec spec;
  private final Dialect dialect;
  private final List<TableColumn> key;
  private final List<TableColumn> selected;
  private final List<String> keyNames;
  private final List<String> selectedNames;
  private final String select;
  private final String from;
  private final String orderBy;

  TableQuery(TableSpec spec, Connection connection) throws SQLException {
    this.spec = spec;
    dialect = Dialect.of(connection);
    String table = dialect.quote(spec.name());
    List<TableColumn> all = dialect.columns(connection, table);
    List<TableColumn> primary = all.stream().filter(TableColumn::primary).toList();
    if (spec.key() == null && primary.isEmpty()) {
      throw new IllegalStateException(
          "table " + spec + " has no primary key; name the keyspace's key with key(...)");
    }
    key = spec.key() == null ? primary : find(spec.key(), all);
    selected = spec.columns().isEmpty() ? all : find(spec.columns(), all);
    keyNames = key.stream().map(TableColumn::name).toList();
    selectedNames = selected.stream().map(TableColumn::name).toList();

    select = selected.stream().map(dialect::select).collect(Collectors.joining(", "));
    from = " FROM " + table;
    String order =
        Stream.concat(find(spec.order(), all).stream(), primary.stream())
            .filter(column -> !key.contains(column))
            .distinct()
            .map(column -> dialect.quote(column.name()))
            .collect(Collectors.joining(", "));
    orderBy = order.isEmpty() ? "" : " ORDER BY " + order;
  }

  private List<TableColumn> find(List<String> wanted, List<TableColumn> all) {
    List<String> names = all.stream().map(TableColumn::name).toList();
    return wanted.stream()
        .map(name -> all.get(Names.indexOf(name, names, "table " + spec)))
        .toList();
  }

  Dialect dialect() {
    return dialect;
  }

  List<String> keyNames() {
    return keyNames;
  }

  List<String> selectedNames() {
    return selectedNames;
  }

  /** Returns the rows of each key, in the order of the keys. */
  List<List<Row>> run(Connection connection, List<?> keys) throws SQLException {
    if (key.isEmpty()) {
      return Collections.nCopies(keys.size(), plain(connection, "", List.of()));
    }
    List<List<@Nullable Object>> parts = keys.stream().map(this::partsOf).toList();
    if (parts.size() == 1) {
      return List.of(plain(connection, " WHERE " + matches(parts.get(0)), parts));
    }
    boolean integers =
        key.size() == 1
            && key.get(0).isInteger()
            && parts.stream().allMatch(one -> Dialect.isInteger(one.get(0)));
    int step = integers ? MAX_INTEGER_KEYS : MAX_COMPARED_KEYS;
    List<List<Row>> found = new ArrayList<>(parts.size());
    for (int start = 0; start < parts.size(); start += step) {
      var chunk = parts.subList(start, Math.min(start + step, parts.size()));
      found.addAll(integers ? byInteger(connection, chunk) : byComparison(connection, chunk));
    }
    return found;
  }

  private String matches(List<@Nullable Object> parts) {
    StringJoiner condition = new StringJoiner(" AND ", "(", ")");
    for (int i = 0; i < key.size(); i++) {
      condition.add(dialect.equalTo(key.get(i), parts.get(i)));
    }
    return condition.toString();
  }

  private List<Row> plain(Connection connection, String where, List<List<@Nullable Object>> keys)
      throws SQLException {
    List<Row> found = new ArrayList<>(1);
    forEachRow(connection, "", where, keys, (row, rest) -> found.add(row));
    return found;
  }

  private List<List<Row>> byInteger(Connection connection, List<List<@Nullable Object>> keys)
      throws SQLException {
    String column = dialect.quote(keyNames.get(0));
    String marks = String.join(", ", Collections.nCopies(keys.size(), "?"));
    Map<Long, List<Row>> found = new HashMap<>();
    forEachRow(
        connection,
        ", " + column,
        " WHERE " + column + " IN (" + marks + ")",
        keys,
        (row, rest) ->
            found
                .computeIfAbsent(rest.getLong(selected.size() + 1), id -> new ArrayList<>(1))
                .add(row));
    return keys.stream()
        .map(parts -> ((Number) Objects.requireNonNull(parts.get(0))).longValue())
        .map(id -> found.getOrDefault(id, List.of()))
        .toList();
  }

  /**
   * Has the database say which keys each row matches. Only it knows the column's collation, under
   * which the row {@code abc} may answer both {@code "ABC"} and {@code "abc "}.
   */
  private List<List<Row>> byComparison(Connection connection, List<List<@Nullable Object>> keys)
      throws SQLException {
    List<String> matches = keys.stream().map(this::matches).toList();
    List<List<Row>> found = keys.stream().<List<Row>>map(one -> new ArrayList<>(1)).toList();
    forEachRow(
        connection,
        ", " + String.join(", ", matches),
        " WHERE " + String.join(" OR ", matches),
        Stream.concat(keys.stream(), keys.stream()).toList(),
        (row, rest) -> {
          for (int i = 0; i < keys.size(); i++) {
            if (rest.getBoolean(selected.size() + 1 + i)) {
              found.get(i).add(row);
            }
          }
        });
    return found;
  }

  private interface RowAction {
    void accept(Row row, ResultSet rest) throws SQLException;
  }

  private void forEachRow(
      Connection connection,
      String moreColumns,
      String where,
      List<List<@Nullable Object>> keys,
      RowAction action)
      throws SQLException {
    String sql = "SELECT " + select + moreColumns + from + where + orderBy;
    try (PreparedStatement query = connection.prepareStatement(sql)) {
      int index = 1;
      for (List<@Nullable Object> parts : keys) {
        for (int i = 0; i < key.size(); i++) {
          index = dialect.bind(query, index, key.get(i), parts.get(i));
        }
      }
      try (ResultSet rows = query.executeQuery()) {
        List<ColumnReader> readers = readers(rows.getMetaData());
        while (rows.next()) {
          action.accept(read(rows, readers), rows);
        }
      }
    }
  }

  private List<ColumnReader> readers(ResultSetMetaData columns) throws SQLException {
    List<ColumnReader> readers = new ArrayList<>(selected.size());
    for (int i = 0; i < selected.size(); i++) {
      readers.add(
          dialect.readsAsEpochSeconds(selected.get(i))
              ? ColumnReader::epochSeconds
              : ColumnReader.of(dialect, columns, i + 1));
    }
    return readers;
  }

  private Row read(ResultSet rows, List<ColumnReader> readers) {
    @Nullable Object[] values = new Object[readers.size()];
    for (int i = 0; i < values.length; i++) {
      try {
        values[i] = ColumnReader.readNullable(readers.get(i), rows, i + 1);
      } catch (SQLException | DateTimeException e) {
        // It matters only if the mapper asks for this column.
        values[i] = e;
      }
    }
    return SelectedRow.loaded(selectedNames, values);
  }

  private List<@Nullable Object> partsOf(Object cacheKey) {
    List<@Nullable Object> parts = new ArrayList<>(key.size());
    if (cacheKey instanceof Record) {
      RecordComponent[] components = cacheKey.getClass().getRecordComponents();
      List<String> names = Arrays.stream(components).map(RecordComponent::getName).toList();
      for (String column : keyNames) {
        int index = Names.indexOf(column, names, cacheKey.getClass());
        parts.add(call(components[index].getAccessor(), cacheKey));
      }
    } else if (key.size() == 1) {
      parts.add(cacheKey);
    } else {
      throw new IllegalStateException(
          "table %s is selected by %s; use a record with a component for each as the key type"
              .formatted(spec, keyNames));
    }
    return parts;
  }

  private static @Nullable Object call(Method accessor, Object record) {
    try {
      var unused = accessor.trySetAccessible();
      return accessor.invoke(record);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("cannot read a key's part through " + accessor, e);
    }
  }
}
