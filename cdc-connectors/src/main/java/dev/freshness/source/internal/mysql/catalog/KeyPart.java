package dev.freshness.source.internal.mysql.catalog;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Gives one spelling to a key column's values in the log and in the keys that agents watch. */
public final class KeyPart {
  private static final String PACKED_UUID = "binary(16)";
  private static final Pattern UUID_TEXT =
      Pattern.compile("\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private final Column column;
  private final KeyType type;
  private final KeyType standsFor;
  private final long resolutionNanos;
  private final Function<Object, Object> reader;
  private final UnaryOperator<String> textFold;

  /** Takes a column that has no {@link #flaw}. It may ask the server about the collation. */
  public KeyPart(Column column, Collations.Lookup collations) throws SQLException {
    this.column = column;
    type = Objects.requireNonNull(typeOf(column));
    standsFor = standsFor(column);
    int digits = isTime() && column.fullType().contains("(") ? Values.sizeAfter(column, '(') : 0;
    resolutionNanos = (long) Math.pow(10, 9 - digits);
    reader = Objects.requireNonNull(Values.unpadded(column));
    textFold =
        type == KeyType.KEY_TYPE_TEXT
            ? collations.fold(Objects.requireNonNull(column.collation()), isPadded(column))
            : UnaryOperator.identity();
  }

  public Column column() {
    return column;
  }

  public KeyColumn describe() {
    return KeyColumn.newBuilder()
        .setName(column.name())
        .setType(type)
        .setStandsFor(standsFor)
        .build();
  }

  /** Returns the folded part for a cell, or null for a value that no key can name. */
  public @Nullable Object read(Object cell) {
    Object value;
    try {
      value = reader.apply(cell);
    } catch (IllegalArgumentException | DateTimeException e) {
      if (!isTime()) {
        throw e;
      }
      // It is a zero date, or a day that the calendar lacks.
      return null;
    }
    if (value instanceof BigDecimal number) {
      try {
        return number.longValueExact();
      } catch (ArithmeticException e) {
        return null;
      }
    }
    if (value instanceof byte[] bytes) {
      return type == KeyType.KEY_TYPE_UUID ? fold(Values.uuid(bytes)) : ByteString.copyFrom(bytes);
    }
    return value instanceof OffsetDateTime moment ? moment.toInstant() : fold(value);
  }

  /**
   * Returns the part under which an agent watches this one if it is a UUID in capitals, which a
   * binary collation tells apart; otherwise the part itself.
   */
  public Object asUuidKey(Object folded) {
    return standsFor == KeyType.KEY_TYPE_UUID
            && folded instanceof String text
            && UUID_TEXT.matcher(text).matches()
        ? text.toLowerCase(Locale.ROOT)
        : folded;
  }

  /**
   * Returns whether the column can hold the part as it is. Through an index, a query for a finer
   * time finds the row with a rounded or a cut one, as the server and the session's mode have it.
   */
  public boolean canHold(Object part) {
    if (part instanceof LocalDateTime || part instanceof Instant) {
      return ((TemporalAccessor) part).get(ChronoField.NANO_OF_SECOND) % resolutionNanos == 0;
    }
    return true;
  }

  private boolean isTime() {
    return column.type().matches("date|datetime|timestamp");
  }

  public Object fold(Object part) {
    if (part instanceof UUID id && column.fullType().equals(PACKED_UUID)) {
      return withSortedBytes(id);
    }
    return part instanceof String text ? textFold.apply(text) : part;
  }

  /** Returns why the column cannot be part of a key, as the end of a sentence about it; or null. */
  static @Nullable String flaw(Column column) {
    if (column.isVirtual()) {
      return "is virtual, so the log may not hold it; make it stored, or choose another key";
    }
    KeyType type = typeOf(column);
    if (type == null || Values.unpadded(column) == null) {
      return "is of type %s; choose a key of integer, decimal, bit(1), date, datetime, timestamp, uuid or binary columns, or of text or enum columns in utf8mb4, utf8mb3, latin1 or ascii"
          .formatted(typeName(column));
    }
    if (type == KeyType.KEY_TYPE_TEXT && !Collations.canFold(String.valueOf(column.collation()))) {
      return "has the collation %s, under which it is unknown which spellings match a row; use a binary one or one that is for no one language, or choose another key"
          .formatted(column.collation());
    }
    return null;
  }

  /** Returns whether two keys fold to one only if a query takes them as one. */
  static boolean isExact(Column column) {
    String collation = column.collation();
    if (collation == null) {
      return !column.fullType().equals(PACKED_UUID);
    }
    return Collations.isBinary(collation) && !(isPadded(column) && Collations.isNoPad(collation));
  }

  static String typeName(Column column) {
    String name = column.type().matches("enum|set") ? column.type() : column.fullType();
    return column.collation() == null ? name : name + " in " + column.charset();
  }

  /** Such a column drops spaces at the end, whatever its collation. */
  private static boolean isPadded(Column column) {
    return column.type().matches("char|enum");
  }

  private static @Nullable KeyType typeOf(Column column) {
    return switch (column.type()) {
      case "tinyint", "smallint", "mediumint", "int", "bigint", "decimal", "bit" ->
          KeyType.KEY_TYPE_INTEGER;
      case "char", "varchar", "tinytext", "text", "mediumtext", "longtext", "enum" ->
          KeyType.KEY_TYPE_TEXT;
      case "uuid" -> KeyType.KEY_TYPE_UUID;
      case "date" -> KeyType.KEY_TYPE_DATE;
      case "datetime" -> KeyType.KEY_TYPE_TIMESTAMP;
      case "timestamp" -> KeyType.KEY_TYPE_INSTANT;
      case "binary", "varbinary", "tinyblob", "blob", "mediumblob", "longblob" ->
          column.fullType().equals(PACKED_UUID) ? KeyType.KEY_TYPE_UUID : KeyType.KEY_TYPE_BYTES;
      default -> null;
    };
  }

  /** BOOLEAN is another name for TINYINT(1). */
  private static KeyType standsFor(Column column) {
    return switch (column.fullType()) {
      case "tinyint(1)", "tinyint(1) unsigned", "bit(1)" -> KeyType.KEY_TYPE_BOOLEAN;
      case "char(36)", "varchar(36)" -> KeyType.KEY_TYPE_UUID;
      case PACKED_UUID -> KeyType.KEY_TYPE_BYTES;
      default -> KeyType.KEY_TYPE_UNSPECIFIED;
    };
  }

  /** Applications pack a UUID's bytes in several orders, and this is the same for them all. */
  private static UUID withSortedBytes(UUID id) {
    byte[] bytes =
        ByteBuffer.allocate(16)
            .putLong(id.getMostSignificantBits())
            .putLong(id.getLeastSignificantBits())
            .array();
    Arrays.sort(bytes);
    return Values.uuid(bytes);
  }
}
