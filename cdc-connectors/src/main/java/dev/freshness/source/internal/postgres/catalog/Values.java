package dev.freshness.source.internal.postgres.catalog;

import static java.time.ZoneOffset.UTC;

import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Reads the text that the log holds for a value into what JDBC returns for it. The log's session
 * writes ISO dates in UTC, bytes in hexadecimal and floats in full.
 */
public final class Values {
  static final String BC = " BC";

  private Values() {}

  /**
   * Returns a value for {@link dev.freshness.protocol.internal.RowCodec}.
   *
   * @throws RuntimeException if there is no exact one. Its message may quote the text.
   */
  public static Object parse(Attribute column, String text) {
    return column.array() ? array(column.type(), text) : scalar(column.type(), text);
  }

  private static Object scalar(ColumnType type, String text) {
    return switch (type) {
      case INTEGER -> Long.valueOf(text);
      case NUMERIC -> numeric(text);
      case REAL -> Float.valueOf(text);
      case DOUBLE -> Double.valueOf(text);
      case BOOLEAN -> text.equals("t");
      case TEXT, PADDED_TEXT, CASELESS_TEXT, DOCUMENT -> text;
      case BYTES -> bytes(text);
      case UUID -> UUID.fromString(text);
      case DATE -> date(text);
      case TIME -> text.equals("24:00:00") ? LocalTime.MAX : time(text, 0, text.length());
      case TIMESTAMP -> timestamp(text, "");
      case TIMESTAMPTZ -> timestamptz(text);
      case OTHER -> throw new IllegalArgumentException("no exact equivalent");
    };
  }

  /** JDBC reads NaN and the infinities only as doubles. */
  private static Object numeric(String text) {
    if (Character.isDigit(text.charAt(text.length() - 1))) {
      return new BigDecimal(text);
    }
    return Double.valueOf(text);
  }

  static byte[] bytes(String text) {
    require(text.startsWith("\\x"));
    return HexFormat.of().parseHex(text, 2, text.length());
  }

  static LocalDate date(String text) {
    if (text.endsWith("infinity")) {
      return text.startsWith("-") ? LocalDate.MIN : LocalDate.MAX;
    }
    int dash = text.indexOf('-');
    int year = number(text, 0, dash);
    return LocalDate.of(
        text.endsWith(BC) ? 1 - year : year,
        number(text, dash + 1, dash + 3),
        number(text, dash + 4, dash + 6));
  }

  private static LocalTime time(String text, int start, int end) {
    int nanos = 0;
    if (end > start + 8) {
      nanos = number(text, start + 9, end);
      for (int digits = end - start - 9; digits < 9; digits++) {
        nanos *= 10;
      }
    }
    return LocalTime.of(
        number(text, start, start + 2),
        number(text, start + 3, start + 5),
        number(text, start + 6, start + 8),
        nanos);
  }

  static LocalDateTime timestamp(String text, String zone) {
    if (text.endsWith("infinity")) {
      return text.startsWith("-") ? LocalDateTime.MIN : LocalDateTime.MAX;
    }
    int end = text.length() - (text.endsWith(BC) ? BC.length() : 0) - zone.length();
    require(text.startsWith(zone, end));
    return date(text).atTime(time(text, text.indexOf(' ') + 1, end));
  }

  static OffsetDateTime timestamptz(String text) {
    if (text.endsWith("infinity")) {
      return text.startsWith("-") ? OffsetDateTime.MIN : OffsetDateTime.MAX;
    }
    return timestamp(text, "+00").atOffset(UTC);
  }

  /** Takes arrays of one dimension that count from 1. */
  private static List<@Nullable Object> array(ColumnType type, String text) {
    require(text.startsWith("{") && !text.startsWith("{{"));
    List<@Nullable Object> elements = new ArrayList<>();
    int last = text.length() - 1;
    int at = 1;
    while (at < last) {
      if (text.charAt(at) == '"') {
        StringBuilder element = new StringBuilder();
        for (at++; text.charAt(at) != '"'; at++) {
          element.append(text.charAt(text.charAt(at) == '\\' ? ++at : at));
        }
        elements.add(scalar(type, element.toString()));
        at += 2;
      } else {
        int comma = text.indexOf(',', at);
        String element = text.substring(at, comma < 0 ? last : comma);
        elements.add(element.equals("NULL") ? null : scalar(type, element));
        at += element.length() + 1;
      }
    }
    return elements;
  }

  private static int number(String text, int start, int end) {
    return Integer.parseInt(text, start, end, 10);
  }

  private static void require(boolean expectedForm) {
    if (!expectedForm) {
      throw new IllegalArgumentException("not in the expected form");
    }
  }
}
