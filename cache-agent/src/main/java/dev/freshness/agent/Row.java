package dev.freshness.agent;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A row of a table, read by column name as JDBC would read it. Names are matched without regard to
 * case.
 *
 * <p>A getter never guesses. It throws {@link IllegalArgumentException} if there is no such column,
 * if a primitive is asked of NULL, or if it cannot give exactly the value that JDBC gives, as for a
 * timestamp read as text, which depends on the session. When a mapper throws, the agent drops the
 * entry, and the next read goes to the loader.
 */
public interface Row {
  /** Returns the names of the columns, in order. */
  List<String> columnNames();

  /** Returns whether the column is NULL. */
  boolean isNull(String column);

  /**
   * Returns the column as the given type, or null for NULL.
   *
   * @param type what one of the other getters returns, boxed if it is primitive; {@link
   *     java.math.BigInteger}; or, for an array of one dimension, an array of one of those, such as
   *     {@code String[].class}
   */
  <T> @Nullable T getObject(String column, Class<T> type);

  /** Reads a boolean, or an integer that is 0 or 1. */
  default boolean getBoolean(String column) {
    return notNull(column, Boolean.class);
  }

  /** Reads a whole number that fits. */
  default short getShort(String column) {
    return notNull(column, Short.class);
  }

  /** Reads a whole number that fits. */
  default int getInt(String column) {
    return notNull(column, Integer.class);
  }

  /** Reads a whole number that fits. */
  default long getLong(String column) {
    return notNull(column, Long.class);
  }

  /** Reads a single-precision number. */
  default float getFloat(String column) {
    return notNull(column, Float.class);
  }

  /** Reads a double-precision number, an integer or a decimal. */
  default double getDouble(String column) {
    return notNull(column, Double.class);
  }

  /** Reads a decimal, with its scale, or an integer. */
  default @Nullable BigDecimal getBigDecimal(String column) {
    return getObject(column, BigDecimal.class);
  }

  /** Reads text, JSON, an enum's label, a UUID, an integer or a decimal. */
  default @Nullable String getString(String column) {
    return getObject(column, String.class);
  }

  /** Reads a binary column. */
  default byte @Nullable [] getBytes(String column) {
    return getObject(column, byte[].class);
  }

  /** Reads a UUID column, or text that holds a UUID in its 36 characters. */
  default @Nullable UUID getUuid(String column) {
    return getObject(column, UUID.class);
  }

  /** Reads a date. The infinities are {@link LocalDate#MAX} and {@link LocalDate#MIN}. */
  default @Nullable LocalDate getLocalDate(String column) {
    return getObject(column, LocalDate.class);
  }

  /** Reads a time without a zone. 24:00 is {@link LocalTime#MAX}. */
  default @Nullable LocalTime getLocalTime(String column) {
    return getObject(column, LocalTime.class);
  }

  /** Reads a timestamp without a zone. The infinities are the type's MAX and MIN. */
  default @Nullable LocalDateTime getLocalDateTime(String column) {
    return getObject(column, LocalDateTime.class);
  }

  /** Reads a timestamp with a zone, in UTC. The infinities are the type's MAX and MIN. */
  default @Nullable OffsetDateTime getOffsetDateTime(String column) {
    return getObject(column, OffsetDateTime.class);
  }

  /** Reads a timestamp with a zone, as the instant of {@link #getOffsetDateTime}. */
  default @Nullable Instant getInstant(String column) {
    return getObject(column, Instant.class);
  }

  private <T> T notNull(String column, Class<T> type) {
    T value = getObject(column, type);
    if (value == null) {
      throw new IllegalArgumentException(
          "column %s is NULL; read it with getObject(\"%s\", %s.class)"
              .formatted(column, column, type.getSimpleName()));
    }
    return value;
  }
}
