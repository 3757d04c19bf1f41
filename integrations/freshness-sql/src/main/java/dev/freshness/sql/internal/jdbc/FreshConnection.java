package dev.freshness.sql.internal.jdbc;

import dev.freshness.sql.internal.cache.Checkout;
import dev.freshness.sql.internal.cache.Checkout.Kind;
import dev.freshness.sql.internal.cache.QueryCache;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The application's connection. */
public final class FreshConnection extends Forwarding {
  /** The pool closes its own statements with the connection, but does not know of these results. */
  private final List<FreshResultSet> hits = new ArrayList<>(2);

  private FreshConnection(QueryCache cache, Connection pooled) {
    super(new Checkout(cache, pooled), pooled);
  }

  public static Connection wrap(QueryCache cache, Connection pooled) {
    return new FreshConnection(cache, pooled).proxy(Connection.class);
  }

  @Override
  @Nullable Object handle(Object proxy, Method method, Object[] arguments) throws SQLException {
    return switch (method.getName()) {
      case "prepareStatement", "createStatement", "prepareCall" ->
          statement((Connection) proxy, method, arguments);
      case "close" -> close();
      case "commit" -> forward(Kind.ENDS_TRANSACTION, method, arguments);
      case "rollback" ->
          forward(
              arguments.length == 0 ? Kind.ENDS_TRANSACTION : Kind.MARKS_TRANSACTION,
              method,
              arguments);
      case "setSavepoint", "releaseSavepoint" -> forward(Kind.MARKS_TRANSACTION, method, arguments);
      case "setAutoCommit" ->
          forward(
              checkout.commitsOnSetting((Boolean) arguments[0])
                  ? Kind.ENDS_TRANSACTION
                  : Kind.NOTHING,
              method,
              arguments);
      case "setSchema", "setCatalog", "setShardingKey", "setShardingKeyIfValid" ->
          forward(Kind.CHANGES_SESSION, method, arguments);
      case "setTransactionIsolation" -> {
        forward(Kind.NOTHING, method, arguments);
        checkout.setIsolation((Integer) arguments[0]);
        yield null;
      }
      case "getMetaData" ->
          new MetaData(checkout, (DatabaseMetaData) present(forward(method, arguments)), proxy)
              .proxy(DatabaseMetaData.class);
      // These never talk to the database, and other threads may call some of them.
      case "isClosed", "abort", "getAutoCommit", "clearWarnings", "setNetworkTimeout" ->
          forward(method, arguments);
      default -> forward(Kind.NOTHING, method, arguments);
    };
  }

  private Object statement(Connection proxy, Method method, Object[] arguments)
      throws SQLException {
    Statement real = (Statement) present(forward(Kind.NOTHING, method, arguments));
    boolean prepared = !method.getName().equals("createStatement");
    int options = arguments.length - (prepared ? 1 : 0);
    // One option asks for generated keys, and more name a type and a concurrency.
    boolean plain =
        !method.getName().equals("prepareCall")
            && (options == 0
                || (options > 1 && arguments[prepared ? 2 : 1].equals(ResultSet.CONCUR_READ_ONLY)));
    String sql = prepared ? (String) arguments[0] : null;
    return new FreshStatement(this, proxy, real, sql, plain).proxy(method.getReturnType());
  }

  private @Nullable Object close() throws SQLException {
    try {
      while (!hits.isEmpty()) {
        hits.remove(hits.size() - 1).close();
      }
    } finally {
      checkout.close();
    }
    return null;
  }

  void opened(FreshResultSet hit) {
    hits.add(hit);
  }

  void closed(FreshResultSet hit) {
    hits.remove(hit);
  }

  private static Object present(@Nullable Object value) {
    return Objects.requireNonNull(value);
  }

  /** Leads back to the application's connection, and not to the pool's. */
  private static final class MetaData extends Forwarding {
    private final Object connection;

    MetaData(Checkout checkout, DatabaseMetaData real, Object connection) {
      super(checkout, real);
      this.connection = connection;
    }

    @Override
    @Nullable Object handle(Object proxy, Method method, Object[] arguments) throws SQLException {
      return method.getName().equals("getConnection") ? connection : forward(method, arguments);
    }
  }
}
