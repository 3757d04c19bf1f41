package dev.freshness.source.internal.mysql.catalog;

import dev.freshness.protocol.internal.wire.KeyType;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Gives one spelling to a key column's values in the log and in the keys that agents watch. */
public final class KeyPart {
  private static final String PACKED_UUID = "binary(16)";

  private final Column column;
  private final KeyType type;
  private final Function<Object, Object> reader;
  private final UnaryOperator<String> textFold;

  /** Takes a column that has no {@link #flaw}. It may ask the server about the collation. */
  public KeyPart(Column column, Collations.Lookup collations) throws SQLException {
    this.column = column;
    type = Objects.requireNonNull(typeOf(column));
    reader = Objects.requireNonNull(Values.unpadded(column));
    textFold =
        type == KeyType.KEY_TYPE_TEXT
            ? collations.fold(Objects.requireNonNull(column.collation()), isPadded(column))
            : UnaryOperator.identity();
  }

  public Column column() {
    return column;
  }

  public KeyType type() {
    return type;
  }

  /** Returns the folded part for a cell, or null for a value that no key can name. */
  public @Nullable Object read(Object cell) {
    Object value = reader.apply(cell);
    if (value instanceof BigDecimal number) {
      try {
        return number.longValueExact();
      } catch (ArithmeticException e) {
        return null;
      }
    }
    return fold(value instanceof byte[] bytes ? Values.uuid(bytes) : value);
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
      return "is of type %s; choose a key of integer, decimal, uuid or binary(16) columns, or of text or enum columns in utf8mb4, utf8mb3, latin1 or ascii"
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
      case "tinyint", "smallint", "mediumint", "int", "bigint", "decimal" ->
          KeyType.KEY_TYPE_INTEGER;
      case "char", "varchar", "tinytext", "text", "mediumtext", "longtext", "enum" ->
          KeyType.KEY_TYPE_TEXT;
      case "uuid" -> KeyType.KEY_TYPE_UUID;
      default -> column.fullType().equals(PACKED_UUID) ? KeyType.KEY_TYPE_UUID : null;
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
