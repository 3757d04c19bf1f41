package dev.freshness.sql.internal.catalog;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/** Runs a query of the catalog. */
final class Queries {
  private static final int TIMEOUT_SECONDS = 2;

  interface Reader<T> {
    T read(ResultSet row) throws SQLException;
  }

  private Queries() {}

  /** Takes strings as arguments, and for PostgreSQL also collections of them. */
  static <T> List<T> list(Connection connection, String sql, Reader<T> reader, Object... arguments)
      throws SQLException {
    return run(connection, 0, sql, reader, arguments);
  }

  /** As {@link #list}, for a question that may wait for a table's lock and has no other limit. */
  static <T> List<T> timed(Connection connection, String sql, Reader<T> reader, Object... arguments)
      throws SQLException {
    return run(connection, TIMEOUT_SECONDS, sql, reader, arguments);
  }

  private static <T> List<T> run(
      Connection connection, int timeoutSeconds, String sql, Reader<T> reader, Object[] arguments)
      throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setQueryTimeout(timeoutSeconds);
      for (int i = 0; i < arguments.length; i++) {
        if (arguments[i] instanceof Collection<?> names) {
          statement.setArray(i + 1, connection.createArrayOf("text", names.toArray(new String[0])));
        } else {
          statement.setString(i + 1, (String) arguments[i]);
        }
      }
      try (ResultSet rows = statement.executeQuery()) {
        List<T> all = new ArrayList<>();
        while (rows.next()) {
          all.add(reader.read(rows));
        }
        return all;
      }
    }
  }

  static List<String> strings(Connection connection, String sql, Object... arguments)
      throws SQLException {
    return list(connection, sql, row -> row.getString(1), arguments);
  }
}
