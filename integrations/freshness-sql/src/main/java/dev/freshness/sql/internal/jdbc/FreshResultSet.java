package dev.freshness.sql.internal.jdbc;

import dev.freshness.sql.internal.cache.Checkout;
import dev.freshness.sql.internal.cache.Checkout.Kind;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** The driver's result, which leads back to the application's statement and reports its writes. */
final class FreshResultSet extends ForwardingResultSet {
  private interface Write {
    void run() throws SQLException;
  }

  private final Statement statement;
  private final Checkout checkout;
  private final @Nullable FreshConnection holder;

  /** Takes the connection that holds it open, if it was served from memory. */
  FreshResultSet(
      ResultSet target, Statement statement, Checkout checkout, @Nullable FreshConnection holder) {
    super(target);
    this.statement = statement;
    this.checkout = checkout;
    this.holder = holder;
  }

  boolean wraps(ResultSet other) {
    return target == other;
  }

  @Override
  public Statement getStatement() {
    return statement;
  }

  @Override
  public void close() throws SQLException {
    if (holder != null) {
      holder.closed(this);
    }
    target.close();
  }

  @Override
  public void insertRow() throws SQLException {
    write(target::insertRow);
  }

  @Override
  public void updateRow() throws SQLException {
    write(target::updateRow);
  }

  @Override
  public void deleteRow() throws SQLException {
    write(target::deleteRow);
  }

  private void write(Write write) throws SQLException {
    checkout.run(
        Kind.WRITES,
        () -> {
          write.run();
          return true;
        });
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return type.isInstance(this) ? type.cast(this) : target.unwrap(type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return type.isInstance(this) || target.isWrapperFor(type);
  }
}
