package dev.freshness.sql.internal.driver;

import dev.freshness.sql.internal.text.Product;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/**
 * A driver's own connection, under whatever pool or proxy. No method here talks to the database.
 *
 * <p>A result is kept as the bytes that the database sent, and each reader gets the driver's own
 * {@code ResultSet} over a copy of them. So every getter converts and fails as the driver's does.
 *
 * <p>A <em>seal</em> is a harmless value in a field that the driver overwrites with each reply. It
 * shows whether anyone has used the connection behind the wrapper's back, as a tenant's {@code
 * DataSource} does that sets a schema or a role. While it is whole, the session need not be read.
 */
public interface Wire {
  Connection connection();

  Product product();

  /** Takes a number from {@link Wires#newSeal}, as another wrapper's use must break it too. */
  void seal(int seal);

  boolean hasSeal(int seal);

  /** Returns whether the driver knows that a transaction is open. */
  boolean isInTransaction();

  /** Returns whether the reply that has just come leaves room for an open transaction. */
  default boolean mayBeInTransaction() throws SQLException {
    return isInTransaction();
  }

  /**
   * Has the driver prepare its statements anew. PostgreSQL goes on running one against the table
   * that it first found, even when a new table hides that one on the search path.
   */
  default void prepareAnew() {}

  default boolean isReadOnly() throws SQLException {
    return connection().isReadOnly();
  }

  /**
   * Returns the driver's statement, or null if it belongs to another connection or a proxy has
   * changed its text.
   *
   * @param preparedSql null if it is not prepared
   */
  @Nullable Statement own(Statement statement, @Nullable String preparedSql) throws SQLException;

  /** Copies a result that nobody has read yet. Gives null if it is large, streams or warns. */
  @Nullable Rows capture(Statement own, ResultSet result, int maxBytes) throws SQLException;

  ResultSet open(Statement own, Rows rows) throws SQLException;

  /**
   * Returns a result with these columns and one row of text in UTF-8; null if it cannot be made.
   */
  @Nullable Rows withRow(Rows columns, byte[][] cells);
}
