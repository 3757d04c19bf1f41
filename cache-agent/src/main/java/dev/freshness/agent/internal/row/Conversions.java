package dev.freshness.agent.internal.row;

import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The conversions whose result does not depend on the driver, the session or the transfer format.
 * That rules out a {@code real} read as a double, for one: PostgreSQL's driver gives 0.1 for the
 * first few runs of a statement and 0.10000000149 after.
 */
public final class Conversions {
  private static final Pattern UUID_TEXT =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private Conversions() {}

  /**
   * Converts one of {@link dev.freshness.protocol.internal.RowCodec}'s values.
   *
   * @throws IllegalArgumentException if there is no exact conversion
   */
  public static <T> T convert(String column, Object value, Class<T> type) {
    Object converted =
        value instanceof List<?> list ? array(column, list, type) : scalar(value, type);
    if (converted == null) {
      String held = value instanceof List ? "array" : value.getClass().getSimpleName();
      throw new IllegalArgumentException(
          "the %s in column %s cannot be read exactly as %s"
              .formatted(held, column, type.getSimpleName()));
    }
    return type.cast(converted);
  }

  private static @Nullable Object array(String column, List<?> elements, Class<?> type) {
    Class<?> elementType = type.getComponentType();
    if (elementType == null || elementType.isPrimitive()) {
      return null;
    }
    Object[] array = (Object[]) Array.newInstance(elementType, elements.size());
    for (int i = 0; i < array.length; i++) {
      Object element = elements.get(i);
      if (element != null) {
        array[i] = convert(column, element, elementType);
      }
    }
    return array;
  }

  private static @Nullable Object scalar(Object value, Class<?> type) {
    if (value.getClass() == type) {
      return value instanceof byte[] bytes ? bytes.clone() : value;
    }
    if (value instanceof Long number) {
      return type == Boolean.class ? flag(number) : number(BigDecimal.valueOf(number), type);
    }
    if (value instanceof BigDecimal number) {
      return number(number, type);
    }
    if (value instanceof UUID && type == String.class) {
      return value.toString();
    }
    if (value instanceof String text && type == UUID.class) {
      return UUID_TEXT.matcher(text).matches() ? UUID.fromString(text) : null;
    }
    if (value instanceof OffsetDateTime moment && type == Instant.class) {
      return moment.toInstant();
    }
    return null;
  }

  private static @Nullable Boolean flag(long number) {
    return (number == 0 || number == 1) ? Boolean.valueOf(number == 1) : null;
  }

  private static @Nullable Object number(BigDecimal number, Class<?> type) {
    if (type == BigDecimal.class) {
      return number;
    }
    if (type == Double.class) {
      return number.doubleValue();
    }
    if (type == String.class) {
      // A driver gives either spelling, depending on the transfer format.
      String text = number.toString();
      return text.equals(number.toPlainString()) ? text : null;
    }
    try {
      if (type == Long.class) {
        return number.longValueExact();
      }
      if (type == Integer.class) {
        return number.intValueExact();
      }
      if (type == Short.class) {
        return number.shortValueExact();
      }
      return type == BigInteger.class ? number.toBigIntegerExact() : null;
    } catch (ArithmeticException e) {
      return null;
    }
  }
}
