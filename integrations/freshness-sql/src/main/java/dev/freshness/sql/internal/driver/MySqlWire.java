package dev.freshness.sql.internal.driver;

import static dev.freshness.sql.internal.driver.Members.ask;
import static dev.freshness.sql.internal.driver.Members.call;
import static dev.freshness.sql.internal.driver.Members.constructor;
import static dev.freshness.sql.internal.driver.Members.make;
import static dev.freshness.sql.internal.driver.Members.method;

import dev.freshness.sql.internal.text.Product;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * MySQL Connector/J, which is reached only by reflection, as this module is not built against it.
 * The seal is in the bits above the 16 of the server's status.
 */
final class MySqlWire implements Wire {
  private static final int STATUS_BITS = 16;
  private static final int IN_TRANSACTION = 1;
  private static final int AUTO_COMMIT = 2;

  private static final Class<?> CONNECTION = type("jdbc.ConnectionImpl");
  private static final Class<?> STATEMENT = type("jdbc.StatementImpl");
  private static final Class<?> RESULT = type("jdbc.result.ResultSetImpl");
  private static final Class<?> STATIC_ROWS = type("protocol.a.result.ResultsetRowsStatic");
  private static final Class<?> DEFINITION = type("protocol.ColumnDefinition");
  private static final Class<?> FIELD = type("result.Field");

  private static final Method SESSION = method(CONNECTION, "getSession");
  private static final Method READ_ONLY = method(CONNECTION, "isReadOnly", boolean.class);
  private static final Method SERVER = method(type("Session"), "getServerSession");
  private static final Method PROTOCOL = method(type("NativeSession"), "getProtocol");
  private static final Method WARNINGS =
      method(type("protocol.a.NativeProtocol"), "getWarningCount");
  private static final Method STATUS = method(type("protocol.ServerSession"), "getStatusFlags");
  private static final Method SET_STATUS =
      method(type("protocol.ServerSession"), "setStatusFlags", int.class);
  private static final Method SQL = method(type("jdbc.ClientPreparedStatement"), "getPreparedSql");
  private static final Method FACTORY = method(STATEMENT, "getResultSetFactory");
  private static final Method ROWS = method(RESULT, "getRows");
  private static final Method COLUMNS = method(RESULT, "getColumnDefinition");
  private static final Method FIELDS = method(DEFINITION, "getFields");
  private static final Method ENCODING = method(FIELD, "getEncoding");
  private static final Method SIZE = method(STATIC_ROWS, "size");
  private static final Method ROW = method(STATIC_ROWS, "get", int.class);
  private static final Method CELL = method(type("result.Row"), "getBytes", int.class);
  private static final Method IS_BINARY = method(type("protocol.ResultsetRow"), "isBinaryEncoded");
  private static final Method NEW_RESULT =
      method(
          type("jdbc.result.ResultSetFactory"),
          "createFromResultsetRows",
          int.class,
          int.class,
          type("protocol.ResultsetRows"));
  private static final Constructor<?> NEW_DEFINITION =
      constructor(type("result.DefaultColumnDefinition"), FIELD.arrayType());
  private static final Constructor<?> NEW_ROWS = constructor(STATIC_ROWS, List.class, DEFINITION);
  private static final Constructor<?> NEW_ROW =
      constructor(
          type("protocol.a.result.ByteArrayRow"),
          byte[][].class,
          type("exceptions.ExceptionInterceptor"),
          type("protocol.ValueDecoder"));
  private static final Constructor<?> TEXT = constructor(type("protocol.a.MysqlTextValueDecoder"));
  private static final Constructor<?> BINARY =
      constructor(type("protocol.a.MysqlBinaryValueDecoder"));

  @SuppressWarnings("ArrayRecordComponent")
  private record Columns(Object[] fields, boolean binary) {}

  private final Connection connection;
  private final Object session;
  private final Object server;

  private MySqlWire(Connection connection) {
    this.connection = connection;
    this.session = ask(SESSION, connection);
    this.server = ask(SERVER, session);
  }

  private static Class<?> type(String name) {
    return Members.type("com.mysql.cj." + name);
  }

  static @Nullable Wire find(Connection connection) throws SQLException {
    return connection.isWrapperFor(CONNECTION)
        ? new MySqlWire((Connection) connection.unwrap(CONNECTION))
        : null;
  }

  @Override
  public Connection connection() {
    return connection;
  }

  @Override
  public Product product() {
    return Product.MYSQL;
  }

  private int status() {
    return (Integer) ask(STATUS, server);
  }

  @Override
  public void seal(int seal) {
    call(SET_STATUS, server, (status() & 0xffff) | (seal << STATUS_BITS));
  }

  @Override
  public boolean hasSeal(int seal) {
    return status() >>> STATUS_BITS == seal;
  }

  @Override
  public boolean isInTransaction() {
    return (status() & IN_TRANSACTION) != 0;
  }

  /** The driver clears the status before each command, and has none while a result streams. */
  @Override
  public boolean mayBeInTransaction() throws SQLException {
    return isInTransaction() || (connection.getAutoCommit() && (status() & AUTO_COMMIT) == 0);
  }

  /** The public method would ask the server. */
  @Override
  public boolean isReadOnly() {
    return (Boolean) ask(READ_ONLY, connection, false);
  }

  @Override
  public @Nullable Statement own(Statement statement, @Nullable String preparedSql)
      throws SQLException {
    Statement own = (Statement) statement.unwrap(STATEMENT);
    boolean sameText = preparedSql == null || preparedSql.equals(call(SQL, own));
    return own.getConnection() == connection && sameText ? own : null;
  }

  @Override
  public @Nullable Rows capture(Statement own, ResultSet result, int maxBytes) throws SQLException {
    Object driven = result.unwrap(RESULT);
    Object rows = call(ROWS, driven);
    if (rows == null
        || rows.getClass() != STATIC_ROWS
        || (Integer) ask(WARNINGS, ask(PROTOCOL, session)) > 0) {
      return null;
    }
    Object[] fields = ((Object[]) ask(FIELDS, ask(COLUMNS, driven))).clone();
    int count = (Integer) ask(SIZE, rows);
    boolean binary = count > 0 && (Boolean) ask(IS_BINARY, ask(ROW, rows, 0));
    Rows.Cells cells = (row, column) -> (byte[]) call(CELL, ask(ROW, rows, row), column);
    return Rows.pack(
        new Columns(fields, binary), fields.length, count, fields.length, cells, maxBytes);
  }

  @Override
  public ResultSet open(Statement own, Rows rows) throws SQLException {
    Columns columns = (Columns) rows.columns();
    Object decoder = make(columns.binary() ? BINARY : TEXT);
    List<Object> copies = new ArrayList<>();
    for (byte[][] cells : rows.unpack()) {
      copies.add(make(NEW_ROW, cells, null, decoder));
    }
    Object definition = make(NEW_DEFINITION, (Object) columns.fields().clone());
    return (ResultSet)
        ask(
            NEW_RESULT,
            ask(FACTORY, own),
            ResultSet.CONCUR_READ_ONLY,
            own.getResultSetType(),
            make(NEW_ROWS, copies, definition));
  }

  @Override
  public @Nullable Rows withRow(Rows template, byte[][] cells) {
    Columns columns = (Columns) template.columns();
    if (columns.binary() || columns.fields().length != cells.length) {
      return null;
    }
    for (int i = 0; i < cells.length; i++) {
      if (cells[i] != null
          && !fits(cells[i], String.valueOf(call(ENCODING, columns.fields()[i])))) {
        return null;
      }
    }
    return Rows.pack(columns, cells.length, 1, cells.length, (r, i) -> cells[i], Integer.MAX_VALUE);
  }

  /** This driver has text sent in each column's own character set. */
  private static boolean fits(byte[] utf8, String encoding) {
    boolean ascii = true;
    for (byte unit : utf8) {
      ascii &= unit >= 0;
    }
    return encoding.equalsIgnoreCase("UTF-8")
        || (ascii && encoding.matches("(?i)US-ASCII|ISO-8859-1|Cp1252|windows-1252"));
  }
}
