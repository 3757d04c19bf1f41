package dev.freshness.sql.internal.driver;

import dev.freshness.sql.internal.text.Product;
import java.io.ByteArrayOutputStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.mariadb.jdbc.BasePreparedStatement;
import org.mariadb.jdbc.client.ColumnDecoder;
import org.mariadb.jdbc.client.Context;
import org.mariadb.jdbc.client.ReadableByteBuf;
import org.mariadb.jdbc.client.result.CompleteResult;
import org.mariadb.jdbc.client.result.Result;
import org.mariadb.jdbc.message.server.ColumnDefinitionPacket;

/** MariaDB Connector/J. The seal is in the bits above the 16 of the server's status. */
final class MariaDbWire implements Wire {
  private static final int STATUS_BITS = 16;
  private static final int IN_TRANSACTION = 1;
  private static final long EXTENDED_METADATA = 1L << 35;

  private static final Field SQL = Members.field(BasePreparedStatement.class, "sql");
  private static final Field COLUMNS = Members.field(Result.class, "metadataList");
  private static final Field DATA = Members.field(Result.class, "data");
  private static final Field SIZE = Members.field(Result.class, "dataSize");
  private static final Field DECODER = Members.field(Result.class, "rowDecoder");
  private static final Field NULLS = Members.field(Result.class, "nullBitmap");
  private static final Field PACKET = Members.field(ColumnDefinitionPacket.class, "buf");
  private static final Method BYTES = Members.method(ReadableByteBuf.class, "buf");

  /** The type is an interface in older versions. */
  private static final Constructor<?> BUFFER =
      Members.constructor(
          ReadableByteBuf.class.isInterface()
              ? Members.type("org.mariadb.jdbc.client.impl.StandardReadableByteBuf")
              : ReadableByteBuf.class,
          byte[].class,
          int.class);

  /**
   * Each column's packet, as the driver's own description moves through it while it is read.
   *
   * @param binaryDecoder null if the rows are text
   */
  @SuppressWarnings("ArrayRecordComponent")
  private record Columns(byte[][] packets, boolean extended, @Nullable Object binaryDecoder) {}

  private final org.mariadb.jdbc.Connection connection;

  private MariaDbWire(org.mariadb.jdbc.Connection connection) {
    this.connection = connection;
  }

  static @Nullable Wire find(Connection connection) throws SQLException {
    return connection.isWrapperFor(org.mariadb.jdbc.Connection.class)
        ? new MariaDbWire(connection.unwrap(org.mariadb.jdbc.Connection.class))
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

  @Override
  public void seal(int seal) {
    Context context = connection.getContext();
    context.setServerStatus((context.getServerStatus() & 0xffff) | (seal << STATUS_BITS));
  }

  @Override
  public boolean hasSeal(int seal) {
    return connection.getContext().getServerStatus() >>> STATUS_BITS == seal;
  }

  @Override
  public boolean isInTransaction() {
    return (connection.getContext().getServerStatus() & IN_TRANSACTION) != 0;
  }

  @Override
  public @Nullable Statement own(Statement statement, @Nullable String preparedSql)
      throws SQLException {
    Statement own = statement.unwrap(org.mariadb.jdbc.Statement.class);
    boolean sameText = preparedSql == null || preparedSql.equals(Members.get(SQL, own));
    return own.getConnection() == connection && sameText ? own : null;
  }

  @Override
  public @Nullable Rows capture(Statement own, ResultSet result, int maxBytes) throws SQLException {
    Context context = connection.getContext();
    if (!(result.unwrap(Result.class) instanceof CompleteResult whole)
        || context.getWarning() > 0) {
      return null;
    }
    byte[][] packets =
        Arrays.stream((ColumnDecoder[]) Members.get(COLUMNS, whole))
            .map(column -> ((byte[]) Members.ask(BYTES, Members.get(PACKET, column))).clone())
            .toArray(byte[][]::new);
    Object decoder = Members.read(NULLS, whole) == null ? null : Members.get(DECODER, whole);
    Columns columns = new Columns(packets, context.hasClientCapability(EXTENDED_METADATA), decoder);
    byte[][] data = (byte[][]) Members.get(DATA, whole);
    int count = (Integer) Members.get(SIZE, whole);
    return Rows.pack(columns, packets.length, count, 1, (row, only) -> data[row], maxBytes);
  }

  @Override
  public ResultSet open(Statement own, Rows rows) throws SQLException {
    Columns columns = (Columns) rows.columns();
    ColumnDecoder[] decoders = new ColumnDecoder[columns.packets().length];
    for (int i = 0; i < decoders.length; i++) {
      byte[] packet = columns.packets()[i];
      ReadableByteBuf buffer = (ReadableByteBuf) Members.make(BUFFER, packet, packet.length);
      decoders[i] =
          columns.extended() ? ColumnDecoder.decode(buffer) : ColumnDecoder.decodeStd(buffer);
    }
    byte[][] data = Arrays.stream(rows.unpack()).map(row -> row[0]).toArray(byte[][]::new);
    CompleteResult result =
        new CompleteResult(decoders, data, connection.getContext(), own.getResultSetType());
    if (columns.binaryDecoder() != null) {
      Members.set(DECODER, result, columns.binaryDecoder());
      Members.set(NULLS, result, new byte[(decoders.length + 9) / 8]);
    }
    return result;
  }

  @Override
  public @Nullable Rows withRow(Rows template, byte[][] cells) {
    Columns columns = (Columns) template.columns();
    if (columns.binaryDecoder() != null || columns.packets().length != cells.length) {
      return null;
    }
    ByteArrayOutputStream packet = new ByteArrayOutputStream();
    for (byte[] cell : cells) {
      if (cell == null) {
        packet.write(251);
      } else if (cell.length < 251) {
        packet.write(cell.length);
        packet.writeBytes(cell);
      } else if (cell.length < 1 << 24) {
        int length = cell.length;
        packet.writeBytes(
            new byte[] {(byte) 253, (byte) length, (byte) (length >> 8), (byte) (length >> 16)});
        packet.writeBytes(cell);
      } else {
        return null;
      }
    }
    byte[] row = packet.toByteArray();
    return Rows.pack(columns, cells.length, 1, 1, (first, only) -> row, Integer.MAX_VALUE);
  }
}
