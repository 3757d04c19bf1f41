package dev.freshness.protocol.internal;

import static java.time.ZoneOffset.UTC;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.freshness.protocol.internal.wire.Array;
import dev.freshness.protocol.internal.wire.Decimal;
import dev.freshness.protocol.internal.wire.Row;
import dev.freshness.protocol.internal.wire.Value;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Translates between Java values and the rows that {@code row.proto} specifies.
 *
 * <p>A value is null, a {@link Long}, {@link String}, {@link Boolean}, {@link Float}, {@link
 * Double}, {@link BigDecimal}, {@code byte[]}, {@link UUID}, {@link LocalDate}, {@link LocalTime},
 * {@link LocalDateTime} or {@link OffsetDateTime}, or a {@link List} of those. As in JDBC, the date
 * types' {@code MAX} and {@code MIN} stand for the infinities, and {@link LocalTime#MAX} for 24:00.
 */
public final class RowCodec {
  private static final long INFINITY = Long.MAX_VALUE;
  private static final long MINUS_INFINITY = Long.MIN_VALUE;
  private static final long MICROS_PER_SECOND = 1_000_000;
  private static final long MICROS_PER_DAY = 86_400 * MICROS_PER_SECOND;
  private static final int MAX_SCALE = 16_383;
  private static final int MAX_UNSCALED_BYTES = 64 << 10;

  private RowCodec() {}

  /**
   * Returns the serialized row. {@link Integer} and {@link Short} values are widened.
   *
   * @throws IllegalArgumentException if a value has no exact encoding
   */
  public static ByteString encode(List<? extends @Nullable Object> values) {
    Row.Builder row = Row.newBuilder();
    try {
      for (Object value : values) {
        row.addValues(value instanceof List<?> list ? encodeArray(list) : encodeScalar(value));
      }
    } catch (ArithmeticException e) {
      throw new IllegalArgumentException("a timestamp is out of range", e);
    }
    return row.build().toByteString();
  }

  /**
   * Returns the values of a serialized row.
   *
   * @throws IllegalArgumentException if the bytes are malformed or hold a kind from a later release
   */
  public static List<@Nullable Object> decode(ByteString row) {
    try {
      List<@Nullable Object> values = new ArrayList<>();
      for (Value value : Row.parseFrom(row).getValuesList()) {
        values.add(value.hasArray() ? decodeArray(value.getArray()) : decodeScalar(value));
      }
      return values;
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalArgumentException("malformed row: " + e.getMessage(), e);
    } catch (DateTimeException e) {
      // Not chained: its message holds the value.
      throw new IllegalArgumentException("malformed row: a date is out of range");
    }
  }

  private static Value encodeArray(List<?> elements) {
    Array.Builder array = Array.newBuilder();
    elements.forEach(element -> array.addElements(encodeScalar(element)));
    return Value.newBuilder().setArray(array).build();
  }

  private static Value encodeScalar(@Nullable Object value) {
    Value.Builder out = Value.newBuilder();
    if (value instanceof Long || value instanceof Integer || value instanceof Short) {
      out.setInteger(((Number) value).longValue());
    } else if (value instanceof String text) {
      out.setText(text);
    } else if (value instanceof Boolean flag) {
      out.setBoolean(flag);
    } else if (value instanceof Float number) {
      out.setFloat32(number);
    } else if (value instanceof Double number) {
      out.setFloat64(number);
    } else if (value instanceof BigDecimal number) {
      out.setDecimal(encodeDecimal(number));
    } else if (value instanceof byte[] bytes) {
      out.setBinary(ByteString.copyFrom(bytes));
    } else if (value instanceof UUID id) {
      ByteBuffer bytes = ByteBuffer.allocate(16);
      bytes.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
      out.setUuid(ByteString.copyFrom(bytes.flip()));
    } else if (value instanceof LocalDate date) {
      out.setDate(
          date.equals(LocalDate.MAX)
              ? INFINITY
              : date.equals(LocalDate.MIN) ? MINUS_INFINITY : date.toEpochDay());
    } else if (value instanceof LocalTime time) {
      out.setTime(time.equals(LocalTime.MAX) ? MICROS_PER_DAY : micros(time.toNanoOfDay()));
    } else if (value instanceof LocalDateTime timestamp) {
      out.setTimestamp(epochMicros(timestamp, UTC.getTotalSeconds()));
    } else if (value instanceof OffsetDateTime instant) {
      out.setInstant(epochMicros(instant.toLocalDateTime(), instant.getOffset().getTotalSeconds()));
    } else if (value != null) {
      throw new IllegalArgumentException("not a row value: " + value.getClass().getName());
    }
    return out.build();
  }

  private static Decimal encodeDecimal(BigDecimal number) {
    return requireInRange(
        Decimal.newBuilder()
            .setUnscaled(ByteString.copyFrom(number.unscaledValue().toByteArray()))
            .setScale(number.scale())
            .build());
  }

  private static Decimal requireInRange(Decimal number) {
    int size = number.getUnscaled().size();
    int scale = number.getScale();
    if (size == 0 || size > MAX_UNSCALED_BYTES || scale < 0 || scale > MAX_SCALE) {
      throw new IllegalArgumentException("malformed row: a decimal is out of range");
    }
    return number;
  }

  private static long epochMicros(LocalDateTime local, int offsetSeconds) {
    if (local.equals(LocalDateTime.MAX)) {
      return INFINITY;
    }
    if (local.equals(LocalDateTime.MIN)) {
      return MINUS_INFINITY;
    }
    long seconds = local.toEpochSecond(UTC) - offsetSeconds;
    int fraction = local.get(ChronoField.NANO_OF_SECOND);
    long micros = Math.addExact(Math.multiplyExact(seconds, MICROS_PER_SECOND), micros(fraction));
    if (micros == INFINITY) {
      throw new ArithmeticException("a finite timestamp would read as infinity");
    }
    return micros;
  }

  private static long micros(long nanos) {
    if (nanos % 1000 != 0) {
      throw new IllegalArgumentException("a time is finer than a microsecond");
    }
    return nanos / 1000;
  }

  private static List<@Nullable Object> decodeArray(Array array) {
    List<@Nullable Object> elements = new ArrayList<>(array.getElementsCount());
    array.getElementsList().forEach(element -> elements.add(decodeScalar(element)));
    return elements;
  }

  private static @Nullable Object decodeScalar(Value value) {
    return switch (value.getKindCase()) {
      case INTEGER -> value.getInteger();
      case TEXT -> value.getText();
      case BOOLEAN -> value.getBoolean();
      case FLOAT32 -> value.getFloat32();
      case FLOAT64 -> value.getFloat64();
      case DECIMAL -> {
        Decimal number = requireInRange(value.getDecimal());
        yield new BigDecimal(new BigInteger(number.getUnscaled().toByteArray()), number.getScale());
      }
      case BINARY -> value.getBinary().toByteArray();
      case UUID -> decodeUuid(value.getUuid());
      case DATE -> decodeDate(value.getDate());
      case TIME -> decodeTime(value.getTime());
      case TIMESTAMP -> decodeTimestamp(value.getTimestamp());
      case INSTANT -> decodeInstant(value.getInstant());
      case ARRAY -> throw new IllegalArgumentException("malformed row: an array holds an array");
      case KIND_NOT_SET -> {
        if (value.getSerializedSize() > 0) {
          throw new IllegalArgumentException("a value is of a kind that this release cannot read");
        }
        yield null;
      }
    };
  }

  private static UUID decodeUuid(ByteString bytes) {
    if (bytes.size() != 16) {
      throw new IllegalArgumentException("malformed row: a UUID is not 16 bytes long");
    }
    ByteBuffer buffer = bytes.asReadOnlyByteBuffer();
    return new UUID(buffer.getLong(), buffer.getLong());
  }

  private static LocalDate decodeDate(long days) {
    if (days == INFINITY) {
      return LocalDate.MAX;
    }
    return days == MINUS_INFINITY ? LocalDate.MIN : LocalDate.ofEpochDay(days);
  }

  private static LocalTime decodeTime(long micros) {
    if (micros < 0 || micros > MICROS_PER_DAY) {
      throw new IllegalArgumentException("malformed row: a time is out of range");
    }
    return micros == MICROS_PER_DAY ? LocalTime.MAX : LocalTime.ofNanoOfDay(micros * 1000);
  }

  private static LocalDateTime decodeTimestamp(long micros) {
    if (micros == INFINITY) {
      return LocalDateTime.MAX;
    }
    if (micros == MINUS_INFINITY) {
      return LocalDateTime.MIN;
    }
    int nanos = (int) Math.floorMod(micros, MICROS_PER_SECOND) * 1000;
    return LocalDateTime.ofEpochSecond(Math.floorDiv(micros, MICROS_PER_SECOND), nanos, UTC);
  }

  private static OffsetDateTime decodeInstant(long micros) {
    if (micros == INFINITY) {
      return OffsetDateTime.MAX;
    }
    return micros == MINUS_INFINITY ? OffsetDateTime.MIN : decodeTimestamp(micros).atOffset(UTC);
  }
}
