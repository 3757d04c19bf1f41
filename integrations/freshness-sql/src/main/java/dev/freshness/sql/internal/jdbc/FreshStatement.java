package dev.freshness.sql.internal.jdbc;

import dev.freshness.sql.internal.cache.Call;
import dev.freshness.sql.internal.cache.Checkout.Kind;
import dev.freshness.sql.internal.cache.Execution;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The application's statement, of any kind. The pool's statement is always made and given every
 * parameter, so it fails on whatever it would have. Only its execution may be left out.
 */
final class FreshStatement extends Forwarding {
  private final FreshConnection connection;
  private final Connection connectionProxy;
  private final Statement real;
  private final @Nullable String preparedSql;
  private final Parameters parameters = new Parameters();
  private final List<String> batch = new ArrayList<>(0);
  private boolean plain;
  private boolean mayStream;
  private long maxRows;

  private @Nullable Execution last;
  private @Nullable FreshResultSet current;

  /** Whether the last execution was a hit, of which the pool's statement knows nothing. */
  private boolean served;

  FreshStatement(
      FreshConnection connection,
      Connection connectionProxy,
      Statement real,
      @Nullable String preparedSql,
      boolean plain) {
    super(connection.checkout, real);
    this.connection = connection;
    this.connectionProxy = connectionProxy;
    this.real = real;
    this.preparedSql = preparedSql;
    this.plain = plain;
  }

  @Override
  @Nullable Object handle(Object proxy, Method method, Object[] arguments) throws SQLException {
    String name = method.getName();
    if (method.getDeclaringClass() == PreparedStatement.class && name.startsWith("set")) {
      forward(method, arguments);
      parameters.set(name, arguments);
      return null;
    }
    Statement self = (Statement) proxy;
    return switch (name) {
      case "executeQuery", "execute", "executeUpdate", "executeLargeUpdate" ->
          execute(self, method, arguments);
      case "executeBatch", "executeLargeBatch" -> executeBatch(method, arguments);
      case "close" -> close(method, arguments);
      case "getResultSet" -> served ? current : result(self, forward(method, arguments));
      case "getGeneratedKeys" ->
          forward(method, arguments) instanceof ResultSet keys
              ? new FreshResultSet(keys, self, checkout, null)
              : null;
      case "getUpdateCount" -> served ? Integer.valueOf(-1) : forward(method, arguments);
      case "getLargeUpdateCount" -> served ? Long.valueOf(-1) : forward(method, arguments);
      case "getWarnings" -> served ? null : forward(Kind.NOTHING, method, arguments);
      case "getMoreResults" -> moreResults(method, arguments);
      case "getMetaData", "getParameterMetaData" -> forward(Kind.NOTHING, method, arguments);
      case "getConnection" -> forward(method, arguments) == null ? null : connectionProxy;
      default -> {
        Object result = forward(method, arguments);
        note(name, arguments);
        yield result;
      }
    };
  }

  /** Keeps what the pool's statement has just been told, where it bears on a hit. */
  private void note(String name, Object[] arguments) {
    switch (name) {
      case "clearParameters" -> parameters.clear();
      case "setMaxRows", "setLargeMaxRows" -> maxRows = ((Number) arguments[0]).longValue();
      case "setFetchSize" -> mayStream = true;
      case "setMaxFieldSize" -> plain &= arguments[0].equals(0);
      case "closeOnCompletion", "setCursorName" -> plain = false;
      case "addBatch" -> {
        if (arguments.length > 0) {
          batch.add((String) arguments[0]);
        }
      }
      case "clearBatch" -> batch.clear();
      default -> {}
    }
  }

  private @Nullable Object execute(Statement self, Method method, Object[] arguments)
      throws SQLException {
    boolean prepared = arguments.length == 0;
    String sql = prepared ? preparedSql : (String) arguments[0];
    if (sql == null) {
      return forward(method, arguments);
    }
    boolean query = method.getName().equals("executeQuery");
    boolean cacheable =
        plain
            && (query || method.getName().equals("execute"))
            && (prepared || (arguments.length == 1 && preparedSql == null));
    closeHit();
    Execution execution =
        checkout.begin(new Call(real, sql, prepared, parameters.copy(), maxRows, cacheable));
    last = execution;
    ResultSet hit = execution.hit();
    if (hit != null) {
      serve(self, hit);
      return query ? current : true;
    }
    Object result;
    ResultSet rows;
    try {
      result = forward(method, arguments);
      rows = query || !execution.wantsResult() ? null : real.getResultSet();
    } catch (SQLException | RuntimeException | Error e) {
      execution.failed();
      throw e;
    }
    execution.succeeded(query ? (ResultSet) result : rows);
    return query ? result(self, result) : result;
  }

  private void serve(Statement self, ResultSet hit) throws SQLException {
    if (current != null) {
      current.close();
    }
    current = new FreshResultSet(hit, self, checkout, connection);
    connection.opened(current);
    served = true;
  }

  private void closeHit() throws SQLException {
    if (served && current != null) {
      current.close();
      current = null;
    }
    served = false;
  }

  private @Nullable ResultSet result(Statement self, @Nullable Object given) {
    if (!(given instanceof ResultSet rows)) {
      return null;
    }
    if (current == null || !current.wraps(rows)) {
      current = new FreshResultSet(rows, self, checkout, null);
    }
    return current;
  }

  private @Nullable Object moreResults(Method method, Object[] arguments) throws SQLException {
    if (!served) {
      return forward(method, arguments);
    }
    boolean keep = arguments.length > 0 && arguments[0].equals(Statement.KEEP_CURRENT_RESULT);
    if (current != null && !keep) {
      current.close();
    }
    current = null;
    return false;
  }

  private @Nullable Object executeBatch(Method method, Object[] arguments) throws SQLException {
    closeHit();
    List<Call> calls = new ArrayList<>();
    if (preparedSql != null) {
      calls.add(new Call(real, preparedSql, true, parameters.copy(), 0, false));
    }
    batch.forEach(sql -> calls.add(new Call(real, sql, false, List.of(), 0, false)));
    batch.clear();
    return checkout.runBatch(calls, () -> forward(method, arguments));
  }

  private @Nullable Object close(Method method, Object[] arguments) throws SQLException {
    plain = false;
    closeHit();
    try {
      return forward(Kind.NOTHING, method, arguments);
    } finally {
      if (last != null && mayStream) {
        checkout.finished(last);
      }
      last = null;
    }
  }
}
