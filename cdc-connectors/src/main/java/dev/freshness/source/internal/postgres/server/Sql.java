package dev.freshness.source.internal.postgres.server;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** A connection that counts its queries. It is for one thread at a time, except for closing. */
public final class Sql implements AutoCloseable {
  /** Reads the row at which a result stands. */
  public interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  private final Connection connection;
  private final int majorVersion;
  private final IntConsumer counter;

  Sql(Connection connection, int majorVersion, IntConsumer counter) {
    this.connection = connection;
    this.majorVersion = majorVersion;
    this.counter = counter;
  }

  /** Reads a column that holds an array of names or of text. */
  public static List<String> names(ResultSet row, String column) throws SQLException {
    return List.of((String[]) row.getArray(column).getArray());
  }

  /** Returns a parameter for {@code ?::oid[]}. */
  public static long[] oids(Collection<Long> oids) {
    return oids.stream().mapToLong(Long::longValue).toArray();
  }

  public int majorVersion() {
    return majorVersion;
  }

  /** Runs statements that may wait for longer than the socket does. */
  public void executePatiently(String statements) throws SQLException {
    int timeoutMillis = connection.getNetworkTimeout();
    connection.setNetworkTimeout(Runnable::run, 0);
    try {
      execute(statements);
    } finally {
      if (!connection.isClosed()) {
        connection.setNetworkTimeout(Runnable::run, timeoutMillis);
      }
    }
  }

  /** Runs statements as one transaction. */
  public void execute(String statements) throws SQLException {
    counter.accept(1);
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(statements);
    }
  }

  /** Returns the rows of a query. Of several statements, sent together, the last one's count. */
  public <T> List<T> list(String query, RowReader<T> reader, @Nullable Object... parameters)
      throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(query)) {
      for (int i = 0; i < parameters.length; i++) {
        statement.setObject(i + 1, parameters[i]);
      }
      ResultSet last = null;
      for (boolean rows = statement.execute();
          rows || statement.getUpdateCount() >= 0;
          rows = statement.getMoreResults(Statement.KEEP_CURRENT_RESULT)) {
        if (rows) {
          counter.accept(1);
          last = statement.getResultSet();
        }
      }
      List<T> values = new ArrayList<>();
      while (last != null && last.next()) {
        values.add(reader.read(last));
      }
      return values;
    }
  }

  /** Returns the row of a query that always has one. */
  public <T> T one(String query, RowReader<T> reader, @Nullable Object... parameters)
      throws SQLException {
    return list(query, reader, parameters).get(0);
  }

  /** Returns the answer to a query for one boolean. */
  public boolean test(String query, @Nullable Object... parameters) throws SQLException {
    return one(query, row -> row.getBoolean(1), parameters);
  }

  public Connection connection() {
    return connection;
  }

  /** Closes the socket at once, which frees a thread that waits on it. */
  public void abort() throws SQLException {
    connection.abort(Runnable::run);
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}
