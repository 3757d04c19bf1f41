package dev.freshness.protocol.internal;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.wire.KeyColumn;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import java.util.UUID;

/** Tells whether a key's parts are those of a keyspace. A key that is not would never change. */
public final class KeyTypes {
  private KeyTypes() {}

  public static boolean match(List<Object> parts, List<KeyColumn> columns) {
    if (parts.size() != columns.size()) {
      return false;
    }
    for (int i = 0; i < parts.size(); i++) {
      if (!partClass(columns.get(i)).isInstance(parts.get(i))) {
        return false;
      }
    }
    return true;
  }

  /** Returns the class of the column's part in a {@link Key}; {@code Void} for an unknown type. */
  public static Class<?> partClass(KeyColumn column) {
    return switch (column.getType()) {
      case KEY_TYPE_INTEGER -> Long.class;
      case KEY_TYPE_TEXT -> String.class;
      case KEY_TYPE_UUID -> UUID.class;
      case KEY_TYPE_DATE -> LocalDate.class;
      case KEY_TYPE_TIMESTAMP -> LocalDateTime.class;
      case KEY_TYPE_INSTANT -> Instant.class;
      case KEY_TYPE_BOOLEAN -> Boolean.class;
      case KEY_TYPE_BYTES -> ByteString.class;
      case KEY_TYPE_UNSPECIFIED, UNRECOGNIZED -> Void.class;
    };
  }
}
