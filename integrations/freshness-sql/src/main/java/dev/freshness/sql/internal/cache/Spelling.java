package dev.freshness.sql.internal.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.agent.Row;
import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.text.Product;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.UUID;

/** Spells a pushed row as the database would send it, in text. */
final class Spelling {
  private static final DateTimeFormatter MICROSECONDS =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSSSSS", Locale.ROOT);
  private static final int SECONDS_LENGTH = "2000-01-01 00:00:00".length();

  private Spelling() {}

  /**
   * Returns each column's bytes, with null for NULL.
   *
   * @throws IllegalArgumentException if a value's spelling is not known for certain
   */
  static byte[][] of(Row row, List<Column> columns, Product product) {
    byte[][] cells = new byte[columns.size()][];
    for (int i = 0; i < cells.length; i++) {
      Column column = columns.get(i);
      if (!row.isNull(column.name())) {
        cells[i] = text(row, column, product == Product.POSTGRES).getBytes(UTF_8);
      }
    }
    return cells;
  }

  private static String text(Row row, Column column, boolean postgres) {
    String name = column.name();
    return switch (column.type()) {
      case INTEGER, DECIMAL -> value(row, name, BigDecimal.class).toPlainString();
      case UUID -> value(row, name, UUID.class).toString();
      case BOOLEAN -> row.getBoolean(name) ? "t" : "f";
      case BIT -> row.getBoolean(name) ? "\1" : "\0";
      case TEXT -> {
        String text = value(row, name, String.class);
        // A session in utf8mb3 is sent a question mark for these.
        require(postgres || text.chars().noneMatch(unit -> Character.isSurrogate((char) unit)));
        yield text;
      }
      case DATE -> {
        LocalDate date = value(row, name, LocalDate.class);
        require(date.getYear() >= 1 && date.getYear() <= 9999);
        yield date.toString();
      }
      case TIMESTAMP -> timestamp(value(row, name, LocalDateTime.class), column, postgres);
      case INSTANT ->
          timestamp(value(row, name, OffsetDateTime.class).toLocalDateTime(), column, true) + "+00";
      case BINARY_UUID, TIME, OTHER -> throw new IllegalArgumentException("no known spelling");
    };
  }

  private static String timestamp(LocalDateTime time, Column column, boolean postgres) {
    require(time.getYear() >= 1 && time.getYear() <= 9999);
    String text = MICROSECONDS.format(time);
    int digits = column.fractionDigits();
    if (postgres) {
      digits = 6;
      while (digits > 0 && text.charAt(SECONDS_LENGTH + digits) == '0') {
        digits--;
      }
    }
    return text.substring(0, digits == 0 ? SECONDS_LENGTH : SECONDS_LENGTH + 1 + digits);
  }

  private static <T> T value(Row row, String column, Class<T> type) {
    T value = row.getObject(column, type);
    if (value == null) {
      throw new IllegalArgumentException("NULL has no spelling");
    }
    return value;
  }

  private static void require(boolean known) {
    if (!known) {
      throw new IllegalArgumentException("no known spelling");
    }
  }
}
