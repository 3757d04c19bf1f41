package dev.freshness.source.internal.postgres.catalog;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Gives one spelling to the keys that the log holds and the keys that agents watch. */
public final class Keys {
  /** The types of text that are declared to be as long as a UUID's spelling. */
  private static final Set<String> UUID_TEXT = Set.of("character(36)", "character varying(36)");

  private Keys() {}

  /** Returns what agents are told of a column that can be part of a key. */
  public static KeyColumn describe(Attribute column) {
    KeyColumn.Builder described =
        KeyColumn.newBuilder()
            .setName(column.name())
            .setType(Objects.requireNonNull(typeOf(column.type())));
    if (UUID_TEXT.contains(column.typeName())) {
      described.setStandsFor(KeyType.KEY_TYPE_UUID);
    }
    return described.build();
  }

  /** Returns null for a type that cannot be part of a key. */
  static @Nullable KeyType typeOf(ColumnType type) {
    return switch (type) {
      case INTEGER, NUMERIC -> KeyType.KEY_TYPE_INTEGER;
      case TEXT, PADDED_TEXT, CASELESS_TEXT -> KeyType.KEY_TYPE_TEXT;
      case UUID -> KeyType.KEY_TYPE_UUID;
      case DATE -> KeyType.KEY_TYPE_DATE;
      case TIMESTAMP -> KeyType.KEY_TYPE_TIMESTAMP;
      case TIMESTAMPTZ -> KeyType.KEY_TYPE_INSTANT;
      case BOOLEAN -> KeyType.KEY_TYPE_BOOLEAN;
      case BYTES -> KeyType.KEY_TYPE_BYTES;
      default -> null;
    };
  }

  static boolean isFolded(ColumnType type) {
    return type == ColumnType.PADDED_TEXT || type == ColumnType.CASELESS_TEXT;
  }

  /** Returns the folded part for the log's text, or null for a value that no key can name. */
  public static @Nullable Object part(ColumnType type, String text) {
    return switch (type) {
      case INTEGER -> Long.valueOf(text);
      case NUMERIC -> wholeNumber(text);
      case UUID -> UUID.fromString(text);
      case DATE -> isWatchable(text) ? Values.date(text) : null;
      case TIMESTAMP -> isWatchable(text) ? Values.timestamp(text, "") : null;
      case TIMESTAMPTZ -> isWatchable(text) ? Values.timestamptz(text).toInstant() : null;
      case BOOLEAN -> text.equals("t");
      case BYTES -> ByteString.copyFrom(Values.bytes(text));
      default -> fold(type, text);
    };
  }

  /** Returns the function that folds a watched key as {@link #part} folds the log's. */
  public static UnaryOperator<Key> folding(List<Attribute> columns) {
    if (columns.stream().noneMatch(column -> isFolded(column.type()))) {
      return UnaryOperator.identity();
    }
    return key -> {
      Object[] parts = key.parts().toArray();
      for (int i = 0; i < parts.length; i++) {
        if (parts[i] instanceof String text) {
          parts[i] = fold(columns.get(i).type(), text);
        }
      }
      return Key.of(parts);
    };
  }

  /** Agents watch only the years 1 to 9999, which leaves out the infinities too. */
  private static boolean isWatchable(String date) {
    return date.indexOf('-') == 4 && !date.endsWith(Values.BC);
  }

  private static @Nullable Long wholeNumber(String text) {
    try {
      return new BigDecimal(text).longValueExact();
    } catch (ArithmeticException | NumberFormatException e) {
      return null;
    }
  }

  private static String fold(ColumnType type, String text) {
    if (type == ColumnType.PADDED_TEXT) {
      int end = text.length();
      while (end > 0 && text.charAt(end - 1) == ' ') {
        end--;
      }
      return text.substring(0, end);
    }
    return type == ColumnType.CASELESS_TEXT ? withoutCase(text) : text;
  }

  /**
   * {@code citext} compares by the database's {@code lower()}, which depends on its locale. This
   * merges what any locale does, such as Turkish with its dotted and dotless i, by dropping accents
   * as well.
   */
  private static String withoutCase(String text) {
    StringBuilder folded = new StringBuilder();
    Normalizer.normalize(text, Normalizer.Form.NFD)
        .codePoints()
        .filter(c -> Character.getType(c) != Character.NON_SPACING_MARK)
        .forEach(c -> folded.appendCodePoint(Character.toLowerCase(Character.toUpperCase(c))));
    return folded.toString();
  }
}
