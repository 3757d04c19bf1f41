package dev.freshness.source.internal.mysql.server;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;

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
      case 1044, 1142, 1143, 1227 -> true;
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
