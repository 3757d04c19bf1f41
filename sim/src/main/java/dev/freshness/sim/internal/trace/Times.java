package dev.freshness.sim.internal.trace;

import static dev.freshness.sim.internal.trace.TraceException.quote;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads one file's times, exactly to the nanosecond: as seconds, or as ISO 8601, which is counted
 * from the start of the first row's second. A file must keep to one spelling.
 */
final class Times {
  private static final long SECOND = 1_000_000_000;

  /** Leaves room in a long to add a bound, or to subtract another time. */
  private static final long MOST_SECONDS = 4_000_000_000L;

  private static final Pattern ISO =
      Pattern.compile(
          "(\\d{4}-\\d\\d-\\d\\d)[Tt ](\\d\\d:\\d\\d(?::\\d\\d(?:[.,]\\d{1,9})?)?)\\d*"
              + " ?([Zz]|UTC|[+-]\\d\\d(?::?\\d\\d)?)?");
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(?:\\d{1,30}(?:[.,]\\d{0,30})?|[.,]\\d{1,30})(?:[eE][+-]?\\d{1,2})?");
  private static final Pattern PERHAPS_THOUSANDS = Pattern.compile("[+-]?[1-9]\\d{0,2},\\d{3}");

  /** Thousands, where a decimal mark that differs leaves no doubt about them. */
  private static final Pattern GROUPED =
      Pattern.compile("[1-9]\\d{0,2}([.,'\\h])\\d{3}(?:\\1\\d{3}){0,2}(?!\\1)[.,]\\d{1,30}");

  private enum Spelling {
    POINT("seconds with a decimal point"),
    COMMA("seconds with a decimal comma"),
    WHOLE("seconds"),
    ZONED("a date with an offset"),
    LOCAL("a date without an offset");

    final String description;

    Spelling(String description) {
      this.description = description;
    }

    boolean isSeconds() {
      return this != ZONED && this != LOCAL;
    }
  }

  private @Nullable Spelling spelling;
  private @Nullable Instant origin;

  /** Returns whether the text is meant as a time, be it a good one or not. */
  static boolean resembles(String text) {
    return NUMBER.matcher(text).matches() || ISO.matcher(text).matches();
  }

  long parse(String text) {
    long nanos = plainSeconds(text);
    if (nanos >= 0) {
      keepTo(text.indexOf('.') < 0 ? Spelling.WHOLE : Spelling.POINT, text);
      return nanos;
    }
    if (NUMBER.matcher(text).matches()) {
      return seconds(text);
    }
    Matcher grouped = GROUPED.matcher(text);
    if (grouped.matches()) {
      return seconds(text.replace(grouped.group(1), ""));
    }
    Matcher iso = ISO.matcher(text);
    if (iso.matches()) {
      return date(iso, text);
    }
    throw new TraceException(
        "the time is %s; expected seconds such as 1234.5, or a date such as 2024-03-01T12:00:00.5Z"
            .formatted(text.isEmpty() ? "empty" : quote(text)));
  }

  /** The usual case, done quickly. Returns -1 for any other. */
  private static long plainSeconds(String text) {
    long whole = 0;
    int at = 0;
    for (; at < text.length() && text.charAt(at) != '.'; at++) {
      int digit = text.charAt(at) - '0';
      whole = whole * 10 + digit;
      if (digit < 0 || digit > 9 || whole > MOST_SECONDS) {
        return -1;
      }
    }
    if (at == 0) {
      return -1;
    }
    long nanos = whole * SECOND;
    long unit = SECOND;
    for (at++; at < text.length(); at++) {
      int digit = text.charAt(at) - '0';
      unit /= 10;
      if (digit < 0 || digit > 9 || unit == 0) {
        return -1;
      }
      nanos += digit * unit;
    }
    return nanos;
  }

  private long seconds(String text) {
    if (spelling != Spelling.COMMA && PERHAPS_THOUSANDS.matcher(text).matches()) {
      throw new TraceException(
          "the time %s is ambiguous; write %s or %s"
              .formatted(quote(text), text.replace(',', '.'), text.replace(",", "")));
    }
    Spelling mark = text.contains(".") ? Spelling.POINT : Spelling.WHOLE;
    keepTo(text.contains(",") ? Spelling.COMMA : mark, text);
    BigDecimal seconds = new BigDecimal(text.replace(',', '.'));
    if (seconds.abs().compareTo(BigDecimal.valueOf(MOST_SECONDS)) > 0) {
      throw new TraceException(
          "the time %s is too large for seconds; if it is in another unit, convert it"
              .formatted(quote(text)));
    }
    return seconds.movePointRight(9).setScale(0, RoundingMode.HALF_UP).longValueExact();
  }

  private long date(Matcher iso, String text) {
    String zone = iso.group(3);
    keepTo(zone == null ? Spelling.LOCAL : Spelling.ZONED, text);
    try {
      boolean utc = zone == null || Character.isLetter(zone.charAt(0));
      Instant instant =
          LocalDateTime.parse(iso.group(1) + "T" + iso.group(2).replace(',', '.'))
              .toInstant(utc ? ZoneOffset.UTC : ZoneOffset.of(zone));
      if (origin == null) {
        origin = instant.truncatedTo(ChronoUnit.SECONDS);
      }
      Duration since = Duration.between(origin, instant);
      if (Math.abs(since.toSeconds()) > MOST_SECONDS) {
        throw new TraceException("the time " + quote(text) + " is over a century from the first");
      }
      return since.toNanos();
    } catch (DateTimeException e) {
      throw new TraceException("the time " + quote(text) + " is not in the calendar");
    }
  }

  private void keepTo(Spelling found, String text) {
    if (spelling == null || (spelling == Spelling.WHOLE && found.isSeconds())) {
      spelling = found;
    } else if (found != spelling && !(found == Spelling.WHOLE && spelling.isSeconds())) {
      throw new TraceException(
          "the time %s is %s, but earlier rows have %s"
              .formatted(quote(text), found.description, spelling.description));
    }
  }
}
