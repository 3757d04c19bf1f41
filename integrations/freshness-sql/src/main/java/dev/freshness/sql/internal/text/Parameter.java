package dev.freshness.sql.internal.text;

import dev.freshness.agent.ByteKey;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Connection;
import java.sql.Date;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.Calendar;
import java.util.GregorianCalendar;
import java.util.List;
import java.util.Set;
import java.util.TimeZone;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * One parameter, immutable. Two are equal only if a driver sends the same for both.
 *
 * @param value a copy of the value, or null for NULL
 * @param sqlType the type that the application named, or {@link #NO_TYPE}
 * @param detail what else decides what is sent, such as a time zone
 */
public record Parameter(@Nullable Object value, int sqlType, @Nullable Object detail) {
  public static final int NO_TYPE = Integer.MIN_VALUE;

  /** Stands for a value that cannot be compared or copied, such as a stream. */
  public static final Parameter OPAQUE = new Parameter(null, NO_TYPE, "opaque");

  private static final int MAX_LENGTH = 16 << 10;
  private static final int MAX_ELEMENTS = 1000;

  // A time of day is left out: MySQL compares it with a timestamp by adding today's date.
  private static final Set<Class<?>> IMMUTABLE =
      Set.of(
          Long.class,
          Integer.class,
          Short.class,
          Byte.class,
          Boolean.class,
          Double.class,
          Float.class,
          UUID.class,
          LocalDate.class);
  private static final Set<Class<?>> ZONED =
      Set.of(LocalDateTime.class, OffsetDateTime.class, ZonedDateTime.class, Instant.class);

  public static Parameter of(@Nullable Object value) {
    return of(value, NO_TYPE, null);
  }

  @SuppressWarnings("JavaUtilDate")
  public static Parameter of(@Nullable Object value, int sqlType, @Nullable Calendar calendar) {
    if (value == null || IMMUTABLE.contains(value.getClass())) {
      return new Parameter(value, sqlType, null);
    }
    if (value instanceof String text) {
      return text.length() > MAX_LENGTH ? OPAQUE : new Parameter(text, sqlType, zoneFor(sqlType));
    }
    if (value instanceof byte[] bytes) {
      return bytes.length > MAX_LENGTH ? OPAQUE : new Parameter(ByteKey.of(bytes), sqlType, null);
    }
    Class<?> type = value.getClass();
    if (type == BigDecimal.class || type == BigInteger.class) {
      BigInteger digits = value instanceof BigDecimal d ? d.unscaledValue() : (BigInteger) value;
      return digits.bitLength() > MAX_LENGTH ? OPAQUE : new Parameter(value, sqlType, null);
    }
    if (ZONED.contains(type)) {
      return new Parameter(value, sqlType, TimeZone.getDefault());
    }
    if ((type == Timestamp.class || type == Date.class)
        && (calendar == null || calendar.getClass() == GregorianCalendar.class)) {
      Object zone = calendar == null ? "" : calendar.getTimeZone().clone();
      // Date.equals takes a Timestamp for a Date, so the class is compared too.
      List<Object> detail = List.of(type, zone, TimeZone.getDefault());
      return new Parameter(((java.util.Date) value).clone(), sqlType, detail);
    }
    return OPAQUE;
  }

  /** Takes an SQL array of whole numbers, text or UUIDs. */
  public static Parameter ofArray(String elementType, Object elements) {
    if (!(elements instanceof Object[] array) || array.length > MAX_ELEMENTS) {
      return OPAQUE;
    }
    for (Object element : array) {
      if (!(element instanceof Long
          || element instanceof Integer
          || element instanceof UUID
          || (element instanceof String text && text.length() <= MAX_LENGTH / 16))) {
        return OPAQUE;
      }
    }
    return new Parameter(List.of(array), Types.ARRAY, elementType);
  }

  private static @Nullable Object zoneFor(int sqlType) {
    return sqlType == NO_TYPE || sqlType == Types.VARCHAR ? null : TimeZone.getDefault();
  }

  public boolean isOpaque() {
    return equals(OPAQUE);
  }

  /** Returns the value, if the database receives it as it is and not converted to another type. */
  public @Nullable Object exactValue() {
    boolean exact =
        switch (sqlType) {
          case NO_TYPE -> true;
          case Types.BIGINT -> value instanceof Long || value instanceof Integer;
          case Types.INTEGER -> value instanceof Integer;
          case Types.VARCHAR -> value instanceof String;
          case Types.OTHER -> value instanceof UUID;
          case Types.DATE -> value instanceof LocalDate;
          case Types.ARRAY -> !"bpchar".equals(detail);
          default -> false;
        };
    return exact ? value : null;
  }

  /** Sets it on another statement. One that is opaque becomes a NULL of no type. */
  public void bind(PreparedStatement statement, int index) throws SQLException {
    Object bound = value instanceof ByteKey key ? key.toByteArray() : value;
    if (bound instanceof List<?> elements) {
      Connection connection = statement.getConnection();
      statement.setArray(index, connection.createArrayOf((String) detail, elements.toArray()));
    } else if (bound == null) {
      statement.setNull(index, sqlType == NO_TYPE ? Types.OTHER : sqlType);
    } else if (bound instanceof Timestamp time
        && detail instanceof List<?> zones
        && zones.get(1) instanceof TimeZone zone) {
      statement.setTimestamp(index, time, new GregorianCalendar(zone));
    } else if (sqlType == NO_TYPE) {
      statement.setObject(index, bound);
    } else {
      statement.setObject(index, bound, sqlType);
    }
  }

  /** Returns about how much memory it holds. */
  public int bytes() {
    return 64 + sizeOf(value);
  }

  private static int sizeOf(@Nullable Object value) {
    if (value instanceof List<?> elements) {
      return elements.stream().mapToInt(element -> 48 + sizeOf(element)).sum();
    }
    if (value instanceof ByteKey key) {
      return key.toByteArray().length;
    }
    return value instanceof String || value instanceof BigDecimal || value instanceof BigInteger
        ? 2 * value.toString().length()
        : 0;
  }
}
