package dev.freshness.source.internal.mysql.catalog;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.ZoneOffset.UTC;

import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.StringJoiner;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Turns the log's cells into the values that JDBC returns. A reader throws for a value that drivers
 * read in more than one way or that a row cannot hold, such as a zero date or a negative time.
 */
public final class Values {
  /** A query in text form shows a FLOAT with so many digits, and one in binary form with all. */
  private static final MathContext FLOAT_DIGITS = new MathContext(6);

  private static final char[] LATIN1 = latin1();

  private Values() {}

  /** Returns the reader of the column's cells that are not NULL, or null if there is none. */
  public static @Nullable Function<Object, Object> reader(Column column) {
    // ZEROFILL pads what getString returns.
    return column.isVirtual() || (isNumber(column) && column.fullType().contains("zerofill"))
        ? null
        : unpadded(column);
  }

  static @Nullable Function<Object, Object> unpadded(Column column) {
    boolean rounded = column.fullType().contains("(");
    return switch (column.type()) {
      case "tinyint" -> integer(column, 8);
      case "smallint" -> integer(column, 16);
      case "mediumint" -> integer(column, 24);
      case "int" -> integer(column, 32);
      case "bigint" -> integer(column, 64);
      case "decimal" -> decimal(column);
      case "float" -> rounded ? null : cell -> float32((Float) cell);
      case "double" -> rounded ? null : cell -> float64((Double) cell);
      case "bit" ->
          column.fullType().equals("bit(1)") ? cell -> ((BitSet) cell).get(0) ? 1L : 0L : null;
      case "year" -> column.fullType().contains("2") ? null : cell -> year((Integer) cell);
      case "date" -> cell -> date((byte[]) cell);
      case "time" -> cell -> time((byte[]) cell);
      case "datetime" -> cell -> dateTime((byte[]) cell);
      case "timestamp" -> cell -> timestamp((byte[]) cell);
      case "char", "varchar", "tinytext", "text", "mediumtext", "longtext" -> text(column);
      case "binary" -> binary(sizeAfter(column, '('));
      case "varbinary", "tinyblob", "blob", "mediumblob", "longblob" -> byte[].class::cast;
      case "uuid" -> cell -> uuid((byte[]) cell);
      case "enum", "set" -> labels(column);
      default -> null;
    };
  }

  static boolean isNumber(Column column) {
    return column.type().matches("(tiny|small|medium|big)?int|decimal|float|double");
  }

  private static Function<Object, Object> integer(Column column, int bits) {
    boolean unsigned = column.fullType().contains("unsigned");
    return cell -> {
      long value = bits == 64 ? (Long) cell : (Integer) cell;
      if (value >= 0 || !unsigned) {
        return value;
      }
      if (bits == 64) {
        return new BigDecimal(Long.toUnsignedString(value));
      }
      return value + (1L << bits);
    };
  }

  private static Function<Object, Object> decimal(Column column) {
    int scale = sizeAfter(column, ',');
    return cell -> ((BigDecimal) cell).setScale(scale);
  }

  private static Float float32(float value) {
    float64(value);
    require(new BigDecimal(value).round(FLOAT_DIGITS).floatValue() == value);
    return value;
  }

  private static Double float64(double value) {
    require(Double.compare(value, -0.0) != 0);
    return value;
  }

  /** The year 0000 is stored as 1900 would be. */
  private static Long year(int year) {
    require(year != 1900);
    return (long) year;
  }

  private static LocalDate date(byte[] bytes) {
    int packed = (bytes[0] & 0xff) | (bytes[1] & 0xff) << 8 | (bytes[2] & 0xff) << 16;
    return date(packed >> 9, (packed >> 5) & 15, packed & 31);
  }

  private static LocalDate date(int year, int month, int day) {
    require(year > 0);
    return LocalDate.of(year, month, day);
  }

  /** The top bit is set unless the time is negative. */
  private static LocalTime time(byte[] bytes) {
    int packed = (int) bigEndian(bytes, 0, 3) - 0x80_0000;
    require(packed >= 0);
    return time(packed, nanos(bytes, 3));
  }

  private static LocalTime time(int packed, int nanos) {
    return LocalTime.of(packed >> 12, (packed >> 6) & 63, packed & 63, nanos);
  }

  private static LocalDateTime dateTime(byte[] bytes) {
    long packed = bigEndian(bytes, 0, 5) - 0x80_0000_0000L;
    int months = (int) (packed >> 22);
    return date(months / 13, months % 13, (int) (packed >> 17) & 31)
        .atTime(time((int) packed & 0x1_ffff, nanos(bytes, 5)));
  }

  /** Zero stands for the zero date. */
  private static Object timestamp(byte[] bytes) {
    Instant instant = Instant.ofEpochSecond(bigEndian(bytes, 0, 4), nanos(bytes, 4));
    require(!instant.equals(Instant.EPOCH));
    return instant.atOffset(UTC);
  }

  /** Each byte of a fraction holds two more digits. */
  private static int nanos(byte[] bytes, int start) {
    long nanos = bigEndian(bytes, start, bytes.length) * 1000;
    for (int length = bytes.length - start; length < 3; length++) {
      nanos *= 100;
    }
    return (int) nanos;
  }

  private static @Nullable Function<Object, Object> text(Column column) {
    return switch (column.charset()) {
      case "utf8mb4", "utf8mb3", "utf8" -> cell -> strictly(UTF_8, (byte[]) cell);
      case "ascii" -> cell -> strictly(US_ASCII, (byte[]) cell);
      case "latin1" -> cell -> latin1((byte[]) cell);
      default -> null;
    };
  }

  private static String strictly(Charset charset, byte[] bytes) {
    try {
      return charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("text is not in its character set", e);
    }
  }

  private static String latin1(byte[] bytes) {
    char[] text = new char[bytes.length];
    for (int i = 0; i < text.length; i++) {
      text[i] = LATIN1[bytes[i] & 0xff];
    }
    return new String(text);
  }

  /** The server's latin1 is Windows-1252, with control characters in that one's gaps. */
  private static char[] latin1() {
    char[] table = new char[256];
    for (int i = 0; i < table.length; i++) {
      char c = new String(new byte[] {(byte) i}, Charset.forName("windows-1252")).charAt(0);
      table[i] = c == 0xfffd ? (char) i : c;
    }
    return table;
  }

  /** The log drops the zeros at the end. */
  private static Function<Object, Object> binary(int length) {
    return cell -> Arrays.copyOf((byte[]) cell, length);
  }

  static UUID uuid(byte[] cell) {
    ByteBuffer bytes = ByteBuffer.wrap(Arrays.copyOf(cell, 16));
    return new UUID(bytes.getLong(), bytes.getLong());
  }

  private static @Nullable Function<Object, Object> labels(Column column) {
    List<String> labels = column.labels();
    if (labels == null || text(column) == null) {
      return null;
    }
    if (column.type().equals("enum")) {
      return cell -> (Integer) cell == 0 ? "" : labels.get((Integer) cell - 1);
    }
    return labels.contains("") ? null : cell -> members(labels, (Long) cell);
  }

  private static String members(List<String> labels, long bits) {
    StringJoiner members = new StringJoiner(",");
    BitSet.valueOf(new long[] {bits}).stream().forEach(i -> members.add(labels.get(i)));
    return members.toString();
  }

  static int sizeAfter(Column column, char opening) {
    String type = column.fullType();
    return Integer.parseInt(type.substring(type.indexOf(opening) + 1, type.indexOf(')')));
  }

  private static long bigEndian(byte[] bytes, int start, int end) {
    long value = 0;
    for (int i = start; i < end; i++) {
      value = value << 8 | (bytes[i] & 0xff);
    }
    return value;
  }

  private static void require(boolean exact) {
    if (!exact) {
      throw new IllegalArgumentException("JDBC may read the value otherwise");
    }
  }
}
