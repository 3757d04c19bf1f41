package dev.freshness.sql.internal.driver;

import dev.freshness.sql.internal.text.Product;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.BaseStatement;
import org.postgresql.core.CachedQuery;
import org.postgresql.core.Field;
import org.postgresql.core.PGStream;
import org.postgresql.core.QueryExecutorBase;
import org.postgresql.core.TransactionState;
import org.postgresql.core.Tuple;
import org.postgresql.core.v3.QueryExecutorImpl;
import org.postgresql.jdbc.PgResultSet;

/**
 * PostgreSQL's driver. The seal is a negative number in its note of the largest row, which it
 * clears as each command completes. A pool's test of a connection sends an empty query, which
 * leaves the seal whole.
 */
final class PostgresWire implements Wire {
  private static final Class<?> PREPARED = Members.type("org.postgresql.jdbc.PgPreparedStatement");
  private static final java.lang.reflect.Field QUERY = Members.field(PREPARED, "preparedQuery");
  private static final java.lang.reflect.Field STREAM =
      Members.field(QueryExecutorBase.class, "pgStream");
  private static final java.lang.reflect.Field LARGEST_ROW =
      Members.field(PGStream.class, "maxRowSizeBytes");
  private static final java.lang.reflect.Field EPOCH =
      Members.field(QueryExecutorImpl.class, "deallocateEpoch");
  private static final java.lang.reflect.Field FIELDS = Members.field(PgResultSet.class, "fields");
  private static final java.lang.reflect.Field ROWS = Members.field(PgResultSet.class, "rows");
  private static final java.lang.reflect.Field CURSOR = Members.field(PgResultSet.class, "cursor");

  private final BaseConnection connection;
  private final PGStream stream;

  private PostgresWire(BaseConnection connection) {
    this.connection = connection;
    this.stream = (PGStream) Members.get(STREAM, connection.getQueryExecutor());
  }

  static @Nullable Wire find(Connection connection) throws SQLException {
    return connection.isWrapperFor(BaseConnection.class)
        ? new PostgresWire(connection.unwrap(BaseConnection.class))
        : null;
  }

  @Override
  public Connection connection() {
    return connection;
  }

  @Override
  public Product product() {
    return Product.POSTGRES;
  }

  @Override
  public void seal(int seal) {
    Members.setInt(LARGEST_ROW, stream, -1 - seal);
  }

  @Override
  public boolean hasSeal(int seal) {
    return stream.getMaxRowSizeBytes() == -1 - seal;
  }

  @Override
  public boolean isInTransaction() {
    return connection.getTransactionState() != TransactionState.IDLE;
  }

  /** The driver does the same when it sees the search path set. */
  @Override
  public void prepareAnew() {
    Object executor = connection.getQueryExecutor();
    Members.set(EPOCH, executor, (short) ((Short) Members.get(EPOCH, executor) + 1));
  }

  @Override
  public @Nullable Statement own(Statement statement, @Nullable String preparedSql)
      throws SQLException {
    BaseStatement own = statement.unwrap(BaseStatement.class);
    boolean sameText =
        preparedSql == null || preparedSql.equals(((CachedQuery) Members.get(QUERY, own)).key);
    return own.getConnection() == connection && sameText ? own : null;
  }

  @Override
  public @Nullable Rows capture(Statement own, ResultSet result, int maxBytes) throws SQLException {
    PgResultSet driven = result.unwrap(PgResultSet.class);
    if (Members.read(CURSOR, driven) != null || own.getWarnings() != null) {
      return null;
    }
    Field[] fields = copy((Field[]) Members.get(FIELDS, driven), false);
    List<?> tuples = (List<?>) Members.get(ROWS, driven);
    Rows.Cells cells = (row, column) -> ((Tuple) tuples.get(row)).get(column);
    return Rows.pack(fields, fields.length, tuples.size(), fields.length, cells, maxBytes);
  }

  @Override
  public ResultSet open(Statement own, Rows rows) throws SQLException {
    byte[][][] unpacked = rows.unpack();
    List<Tuple> tuples = new ArrayList<>(unpacked.length);
    for (byte[][] cells : unpacked) {
      tuples.add(new Tuple(cells));
    }
    return ((BaseStatement) own)
        .createDriverResultSet(copy((Field[]) rows.columns(), false), tuples);
  }

  @Override
  public @Nullable Rows withRow(Rows columns, byte[][] cells) {
    Field[] fields = copy((Field[]) columns.columns(), true);
    return fields.length != cells.length
        ? null
        : Rows.pack(fields, cells.length, 1, cells.length, (row, i) -> cells[i], Integer.MAX_VALUE);
  }

  /** The driver writes to its fields as they are read, and when it changes their format. */
  private static Field[] copy(Field[] fields, boolean asText) {
    Field[] copies = new Field[fields.length];
    for (int i = 0; i < fields.length; i++) {
      Field field = fields[i];
      copies[i] =
          new Field(
              field.getColumnLabel(),
              field.getOID(),
              field.getLength(),
              field.getMod(),
              field.getTableOid(),
              field.getPositionInTable());
      copies[i].setFormat(asText ? Field.TEXT_FORMAT : field.getFormat());
    }
    return copies;
  }
}
