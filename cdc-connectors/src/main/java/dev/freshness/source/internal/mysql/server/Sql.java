package dev.freshness.source.internal.mysql.server;

import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;
import org.mariadb.jdbc.Connection;

/** A connection that counts its queries. It is for one thread at a time, except for closing. */
public final class Sql implements AutoCloseable {
  /** Reads the row at which a result stands. */
  public interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  private final Connection connection;
  private final IntConsumer counter;

  Sql(Connection connection, IntConsumer counter) {
    this.connection = connection;
    this.counter = counter;
  }

  /** Returns whether the statement failed for want of a privilege. */
  public static boolean isDenied(SQLException e) {
    return switch (e.getErrorCode()) {
      // MySQL refuses XA RECOVER with 1401, XAER_RMERR.
      case 1044, 1142, 1143, 1227, 1401 -> true;
      default -> false;
    };
  }

  /** Returns whether the statement named a table or a database that is not there. */
  public static boolean isMissing(SQLException e) {
    return switch (e.getErrorCode()) {
      case 1049, 1102, 1103, 1109, 1146 -> true;
      default -> false;
    };
  }

  public void execute(String statement, String... parameters) throws SQLException {
    list(statement, row -> true, parameters);
  }

  /** Runs a write, and returns whether it met any row. */
  boolean write(String statement, String parameter) throws SQLException {
    counter.accept(1);
    try (PreparedStatement write = connection.prepareStatement(statement)) {
      write.setString(1, parameter);
      return write.executeUpdate() > 0;
    }
  }

  /** Lets statements take any time from now on. Someone else must notice a dead connection. */
  public void removeTimeLimit() throws SQLException {
    connection.setNetworkTimeout(Runnable::run, 0);
  }

  /** Returns null if the user lacks a privilege. */
  public <T> @Nullable List<T> listIfAllowed(String query, RowReader<T> reader)
      throws SQLException {
    try {
      return list(query, reader);
    } catch (SQLException e) {
      if (!isDenied(e)) {
        throw e;
      }
      return null;
    }
  }

  /** Returns the second column by the first, in lower case. */
  Map<String, String> map(String query) throws SQLException {
    Map<String, String> values = new HashMap<>();
    list(query, row -> Map.entry(row.getString(1), Objects.toString(row.getString(2), "")))
        .forEach(found -> values.put(found.getKey().toLowerCase(Locale.ROOT), found.getValue()));
    return values;
  }

  /** Returns the session's number, as the greeting gave it. */
  public long sessionId() {
    return Integer.toUnsignedLong((int) connection.getThreadId());
  }

  public <T> List<T> list(String query, RowReader<T> reader, String... parameters)
      throws SQLException {
    counter.accept(1);
    List<T> values = new ArrayList<>();
    try (PreparedStatement statement = connection.prepareStatement(query)) {
      for (int i = 0; i < parameters.length; i++) {
        statement.setString(i + 1, parameters[i]);
      }
      if (statement.execute()) {
        ResultSet rows = statement.getResultSet();
        while (rows.next()) {
          values.add(reader.read(rows));
        }
      }
    }
    return values;
  }

  /** Returns the first value of a query that always has one. */
  public String text(String query, String... parameters) throws SQLException {
    return list(query, row -> String.valueOf(row.getString(1)), parameters).get(0);
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}
