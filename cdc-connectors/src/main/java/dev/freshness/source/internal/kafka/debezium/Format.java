package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.ZoneOffset.UTC;
import static java.time.format.DateTimeFormatter.ISO_LOCAL_TIME;

import com.fasterxml.jackson.databind.JsonNode;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** How Debezium writes a key column's values, and the way back to PostgreSQL's text. */
enum Format {
  /** Text, or a whole number. */
  PLAIN,
  BOOLEAN,
  EPOCH_DAYS,
  ISO_DATE,
  EPOCH_MILLIS,
  EPOCH_MICROS,
  ISO_TIMESTAMP,
  ISO_INSTANT,
  /** Avro's bytes read so too. */
  BASE64,
  HEX;

  /**
   * Returns the text, or {@link LogEntry#UNCHANGED} if the value is left out or not in this format.
   * It is null for NULL, and for a time outside the years 1 to 9999, which no agent watches.
   */
  @Nullable String text(JsonNode value, String placeholder) {
    if (value.isNull()) {
      return null;
    }
    if (!fits(value) || value.asText().equals(placeholder)) {
      return LogEntry.UNCHANGED;
    }
    try {
      return switch (this) {
        case PLAIN -> value.asText();
        case BOOLEAN -> value.asBoolean() ? "t" : "f";
        case EPOCH_DAYS -> date(LocalDate.ofEpochDay(value.asLong()));
        case ISO_DATE -> date(LocalDate.parse(value.asText().replaceFirst("Z$", "")));
        case EPOCH_MILLIS -> time(Instant.ofEpochMilli(value.asLong()), "");
        case EPOCH_MICROS -> time(Instant.EPOCH.plus(value.asLong(), ChronoUnit.MICROS), "");
        case ISO_TIMESTAMP, ISO_INSTANT ->
            value.asText().endsWith("infinity")
                ? null
                : time(
                    OffsetDateTime.parse(value.asText()).toInstant(),
                    this == ISO_INSTANT ? "+00" : "");
        case BASE64, HEX -> {
          byte[] bytes = bytes(value.asText());
          yield new String(bytes, UTF_8).equals(placeholder)
              ? LogEntry.UNCHANGED
              : "\\x" + HexFormat.of().formatHex(bytes);
        }
      };
    } catch (DateTimeException | IllegalArgumentException e) {
      return LogEntry.UNCHANGED;
    }
  }

  /** Decodes {@link #HEX}, or {@link #BASE64} in either of its alphabets. */
  byte[] bytes(String text) {
    return this == HEX
        ? HexFormat.of().parseHex(text)
        : Base64.getDecoder().decode(text.replace('-', '+').replace('_', '/'));
  }

  private boolean fits(JsonNode value) {
    return switch (this) {
      case PLAIN -> value.isTextual() || value.isIntegralNumber();
      case BOOLEAN -> value.isBoolean();
      case EPOCH_DAYS, EPOCH_MILLIS, EPOCH_MICROS ->
          value.isIntegralNumber() && value.canConvertToLong();
      case ISO_DATE, ISO_TIMESTAMP, ISO_INSTANT, HEX -> value.isTextual();
      case BASE64 -> value.isTextual() || value.isBinary();
    };
  }

  private static @Nullable String date(LocalDate date) {
    return date.getYear() >= 1 && date.getYear() <= 9999 ? date.toString() : null;
  }

  private static @Nullable String time(Instant instant, String zone) {
    LocalDateTime time = LocalDateTime.ofInstant(instant, UTC);
    String date = date(time.toLocalDate());
    return date == null ? null : date + " " + ISO_LOCAL_TIME.format(time) + zone;
  }
}
