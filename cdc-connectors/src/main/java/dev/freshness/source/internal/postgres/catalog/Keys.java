package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.List;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Gives one spelling to the keys that the log holds and the keys that agents watch. */
public final class Keys {
  private Keys() {}

  /** Returns null for a type that cannot be part of a key. */
  public static @Nullable KeyType typeOf(ColumnType type) {
    return switch (type) {
      case INTEGER, NUMERIC -> KeyType.KEY_TYPE_INTEGER;
      case TEXT, PADDED_TEXT, CASELESS_TEXT -> KeyType.KEY_TYPE_TEXT;
      case UUID -> KeyType.KEY_TYPE_UUID;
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
