package dev.freshness.agent.internal.jdbc;

import java.math.BigDecimal;
import java.sql.Array;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Reads a column of a result as one of {@link dev.freshness.protocol.internal.RowCodec}'s values,
 * so that loaded and pushed rows pass through the same conversions.
 */
@FunctionalInterface
interface ColumnReader {
  /** The result for NULL is arbitrary. */
  @Nullable Object read(ResultSet rows, int index) throws SQLException;

  static @Nullable Object readNullable(ColumnReader reader, ResultSet rows, int index)
      throws SQLException {
    Object value = reader.read(rows, index);
    return rows.wasNull() ? null : value;
  }

  /** Goes by the result's own metadata, which is right even just after a column's type changed. */
  static ColumnReader of(Dialect dialect, ResultSetMetaData columns, int index)
      throws SQLException {
    String type = columns.getColumnTypeName(index).toLowerCase(Locale.ROOT);
    if (type.equals("uuid")) {
      return (rows, i) -> {
        String text = rows.getString(i);
        return text == null ? null : UUID.fromString(text);
      };
    }
    if (dialect == Dialect.POSTGRES) {
      return switch (type) {
        case "bool" -> ResultSet::getBoolean;
        case "bit", "money", "timetz" -> ResultSet::getString;
        // NaN and the infinities come as Double.
        case "numeric" -> ResultSet::getObject;
        case "timestamptz" -> (rows, i) -> rows.getObject(i, OffsetDateTime.class);
        default -> standard(dialect, columns.getColumnType(index));
      };
    }
    int jdbcType = columns.getColumnType(index);
    if (type.equals("bigint unsigned")) {
      return ResultSet::getBigDecimal;
    }
    // The drivers call TINYINT(1) a boolean, although it can hold 2.
    return type.equals("year") || jdbcType == Types.BIT || jdbcType == Types.BOOLEAN
        ? ResultSet::getLong
        : standard(dialect, jdbcType);
  }

  private static ColumnReader standard(Dialect dialect, int jdbcType) {
    return switch (jdbcType) {
      case Types.TINYINT, Types.SMALLINT, Types.INTEGER, Types.BIGINT -> ResultSet::getLong;
      case Types.REAL -> ResultSet::getFloat;
      case Types.FLOAT, Types.DOUBLE -> ResultSet::getDouble;
      case Types.NUMERIC, Types.DECIMAL -> ResultSet::getBigDecimal;
      case Types.BINARY, Types.VARBINARY, Types.LONGVARBINARY, Types.BLOB -> ResultSet::getBytes;
      case Types.DATE -> (rows, i) -> rows.getObject(i, LocalDate.class);
      case Types.TIME -> (rows, i) -> rows.getObject(i, LocalTime.class);
      case Types.TIMESTAMP -> (rows, i) -> rows.getObject(i, LocalDateTime.class);
      case Types.ARRAY -> (rows, i) -> elements(dialect, rows.getArray(i));
      default -> ResultSet::getString;
    };
  }

  private static @Nullable List<@Nullable Object> elements(Dialect dialect, @Nullable Array array)
      throws SQLException {
    if (array == null) {
      return null;
    }
    try (ResultSet rows = array.getResultSet()) {
      // The first column is the element's index.
      ColumnReader reader = of(dialect, rows.getMetaData(), 2);
      List<@Nullable Object> elements = new ArrayList<>();
      while (rows.next()) {
        elements.add(readNullable(reader, rows, 2));
      }
      return elements;
    }
  }

  /** Reads what {@code UNIX_TIMESTAMP} gives. Zero stands for the zero date, which is no moment. */
  static @Nullable Object epochSeconds(ResultSet rows, int index) throws SQLException {
    BigDecimal seconds = rows.getBigDecimal(index);
    return seconds == null || seconds.signum() == 0
        ? null
        : Instant.EPOCH.plusNanos(seconds.movePointRight(9).longValue()).atOffset(ZoneOffset.UTC);
  }
}
