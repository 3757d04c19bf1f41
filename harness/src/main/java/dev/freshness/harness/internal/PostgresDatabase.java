package dev.freshness.harness.internal;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A database on an embedded {@link Postgres}, as one role sees it. */
public record PostgresDatabase(int port, String name, String user, String password) {
  /** Returns the JDBC URL, without the user and password. */
  public String url() {
    return "jdbc:postgresql://127.0.0.1:" + port + "/" + name;
  }

  public Connection connect() throws SQLException {
    return DriverManager.getConnection(url(), user, password);
  }

  /** Runs the statements on one new connection, each in its own transaction. */
  public void execute(String... statements) {
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  /** Returns the first value that the query yields, as text; null for NULL or for no row. */
  public @Nullable String query(String sql) {
    try (Connection connection = connect();
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      return rows.next() ? rows.getString(1) : null;
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  /** Returns the same database and role on a replica. */
  public PostgresDatabase on(Postgres replica) {
    return new PostgresDatabase(replica.port(), name, user, password);
  }

  @Override
  public String toString() {
    return user + "@" + url();
  }
}
