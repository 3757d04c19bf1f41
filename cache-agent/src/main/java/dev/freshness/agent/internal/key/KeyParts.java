package dev.freshness.agent.internal.key;

import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_BOOLEAN;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_BYTES;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_DATE;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_INSTANT;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_INTEGER;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_TEXT;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_TIMESTAMP;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_UUID;
import static java.time.ZoneOffset.UTC;
import static java.util.Map.entry;

import com.google.protobuf.ByteString;
import dev.freshness.agent.ByteKey;
import dev.freshness.protocol.internal.KeyTypes;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Turns one value of a user's key into a part of a keyspace's key. A value that the database or its
 * driver might take for another gives null, and is not watched: the watch would be on the wrong
 * row.
 */
final class KeyParts {
  private static final Map<Class<?>, KeyType> TYPES =
      Map.ofEntries(
          entry(Long.class, KEY_TYPE_INTEGER),
          entry(Integer.class, KEY_TYPE_INTEGER),
          entry(Short.class, KEY_TYPE_INTEGER),
          entry(Byte.class, KEY_TYPE_INTEGER),
          entry(BigInteger.class, KEY_TYPE_INTEGER),
          entry(long.class, KEY_TYPE_INTEGER),
          entry(int.class, KEY_TYPE_INTEGER),
          entry(short.class, KEY_TYPE_INTEGER),
          entry(byte.class, KEY_TYPE_INTEGER),
          entry(String.class, KEY_TYPE_TEXT),
          entry(UUID.class, KEY_TYPE_UUID),
          entry(LocalDate.class, KEY_TYPE_DATE),
          entry(LocalDateTime.class, KEY_TYPE_TIMESTAMP),
          entry(Instant.class, KEY_TYPE_INSTANT),
          entry(OffsetDateTime.class, KEY_TYPE_INSTANT),
          entry(Boolean.class, KEY_TYPE_BOOLEAN),
          entry(boolean.class, KEY_TYPE_BOOLEAN),
          entry(ByteKey.class, KEY_TYPE_BYTES));

  /** The conversions that {@code KeyColumn.stands_for} specifies, to the column's own type. */
  private static final Map<KeyType, KeyType> STORED_AS =
      Map.of(
          KEY_TYPE_UUID, KEY_TYPE_TEXT,
          KEY_TYPE_BOOLEAN, KEY_TYPE_INTEGER,
          KEY_TYPE_BYTES, KEY_TYPE_UUID);

  // The JDK's parsers take more than these: other scripts' digits, misplaced dashes, leap seconds.
  private static final Pattern INTEGER = Pattern.compile("[-+]?[0-9]+");
  private static final Pattern UNIQUE_ID =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private static final Instant YEAR_1 = Instant.parse("0001-01-01T00:00:00Z");
  private static final Instant YEAR_10000 = Instant.parse("+10000-01-01T00:00:00Z");

  private KeyParts() {}

  static boolean fits(Class<?> valueClass, KeyColumn column) {
    KeyType type = TYPES.get(valueClass);
    return type != null
        && (type == column.getType()
            || (type == column.getStandsFor() && STORED_AS.get(type) == column.getType()));
  }

  /** Returns what to do about a value that does not fit the column. */
  static String advice(KeyColumn column) {
    Class<?> wanted = KeyTypes.partClass(column);
    if (wanted == Void.class) {
      return "its type needs a later release of cache-agent";
    }
    return "use " + (wanted == ByteString.class ? ByteKey.class : wanted).getSimpleName();
  }

  /** Returns whether some text is known to stand for a value of the column. */
  static boolean hasSpelling(KeyColumn column) {
    return column.getType() != KEY_TYPE_BYTES && KeyTypes.partClass(column) != Void.class;
  }

  /** Takes a value whose class {@linkplain #fits fits} the column. */
  static @Nullable Object of(Object value, KeyColumn column) {
    if (value instanceof BigInteger big) {
      return big.bitLength() < Long.SIZE ? big.longValue() : null;
    }
    if (value instanceof Number number) {
      return number.longValue();
    }
    if (value instanceof String text) {
      return isUnicode(text) ? text : null;
    }
    if (value instanceof UUID id) {
      return column.getType() == KEY_TYPE_TEXT ? id.toString() : id;
    }
    if (value instanceof Boolean flag) {
      return column.getType() == KEY_TYPE_INTEGER ? (Object) (flag ? 1L : 0L) : flag;
    }
    if (value instanceof ByteKey key) {
      byte[] bytes = key.toByteArray();
      return column.getType() == KEY_TYPE_UUID ? uuid(bytes) : ByteString.copyFrom(bytes);
    }
    if (value instanceof LocalDate date) {
      return isOrdinary(date.atStartOfDay().toInstant(UTC)) ? date : null;
    }
    if (value instanceof LocalDateTime timestamp) {
      // By way of java.sql.Timestamp, a time that the JVM's zone skips becomes one an hour later.
      boolean skipped = ZoneId.systemDefault().getRules().getValidOffsets(timestamp).isEmpty();
      return !skipped && isOrdinary(timestamp.toInstant(UTC)) ? timestamp : null;
    }
    Instant instant = value instanceof OffsetDateTime time ? time.toInstant() : (Instant) value;
    return isOrdinary(instant) ? instant : null;
  }

  /** Reads text as the column's type, in the spellings on which databases and services agree. */
  static @Nullable Object parse(String text, KeyColumn column) {
    try {
      Object value =
          switch (column.getType()) {
            case KEY_TYPE_INTEGER -> INTEGER.matcher(text).matches() ? Long.valueOf(text) : null;
            case KEY_TYPE_TEXT -> text;
            case KEY_TYPE_UUID -> UNIQUE_ID.matcher(text).matches() ? UUID.fromString(text) : null;
            case KEY_TYPE_DATE -> LocalDate.parse(text);
            case KEY_TYPE_TIMESTAMP -> LocalDateTime.parse(text);
            case KEY_TYPE_INSTANT -> OffsetDateTime.parse(text);
            case KEY_TYPE_BOOLEAN ->
                (text.equals("true") || text.equals("false")) ? Boolean.valueOf(text) : null;
            case KEY_TYPE_BYTES, KEY_TYPE_UNSPECIFIED, UNRECOGNIZED -> null;
          };
      return value == null ? null : of(value, column);
    } catch (NumberFormatException | DateTimeException e) {
      return null;
    }
  }

  /** Drivers differ in what they send for half of a surrogate pair. */
  private static boolean isUnicode(String text) {
    for (int at = 0; at < text.length(); ) {
      int codePoint = text.codePointAt(at);
      if (codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE) {
        return false;
      }
      at += Character.charCount(codePoint);
    }
    return true;
  }

  /** Drivers round or cut a finer time, and send a far one as infinity or as a zero date. */
  private static boolean isOrdinary(Instant instant) {
    return !instant.isBefore(YEAR_1)
        && instant.isBefore(YEAR_10000)
        && instant.truncatedTo(ChronoUnit.MICROS).equals(instant);
  }

  private static @Nullable UUID uuid(byte[] bytes) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    return bytes.length == 16 ? new UUID(buffer.getLong(), buffer.getLong()) : null;
  }
}
