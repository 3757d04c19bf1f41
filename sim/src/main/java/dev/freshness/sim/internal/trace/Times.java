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
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads one file's times, exactly to the nanosecond: as numbers in some unit, or as ISO 8601.
 * Dates, and numbers too large for a long of nanoseconds, are counted from the start of the first
 * row's second. A file must keep to one spelling.
 */
final class Times {
  private static final long SECOND = 1_000_000_000;

  /** Leaves room in a long to add a bound, or to subtract another time. */
  private static final long MOST_SECONDS = 4_000_000_000L;

  private static final BigDecimal MOST_NANOS = BigDecimal.valueOf(MOST_SECONDS * SECOND);

  private static final Pattern ISO =
      Pattern.compile(
          "(\\d{4}-\\d\\d-\\d\\d)[Tt ](\\d\\d:\\d\\d(?::\\d\\d(?:[.,]\\d{1,9})?)?)\\d*"
              + " ?([Zz]|UTC|[+-]\\d\\d(?::?\\d\\d)?)?");
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(?:\\d{1,30}(?:[.,]\\d{0,30})?|[.,]\\d{1,30})(?:[eE][+-]?\\d{1,2})?");
  private static final Pattern PERHAPS_THOUSANDS = Pattern.compile("[+-]?[1-9]\\d{0,2},\\d{3}");
  private static final Pattern THOUSANDTHS = Pattern.compile("[1-9]\\d{0,2}\\.\\d{3}");

  /** Thousands, where a decimal mark that differs leaves no doubt about them. */
  private static final Pattern GROUPED =
      Pattern.compile("[1-9]\\d{0,2}([.,'\\h])\\d{3}(?:\\1\\d{3}){0,2}(?!\\1)[.,]\\d{1,30}");

  private enum Spelling {
    POINT("a number with a decimal point"),
    COMMA("a number with a decimal comma"),
    WHOLE("a number"),
    ZONED("a date with an offset"),
    LOCAL("a date without an offset");

    final String description;

    Spelling(String description) {
      this.description = description;
    }

    boolean isNumber() {
      return this != ZONED && this != LOCAL;
    }
  }

  private @Nullable Spelling spelling;
  private @Nullable Instant origin;
  private @Nullable Unit unit;
  private String lastNumber = "0";
  private @Nullable BigDecimal originNanos;

  /** Without a unit, numbers are seconds, unless the first is a date in another unit. */
  Times(@Nullable Unit unit) {
    this.unit = unit;
  }

  Unit unit() {
    return unit == null ? Unit.SECONDS : unit;
  }

  boolean areDates() {
    return origin != null;
  }

  /** Returns whether the text is meant as a time, be it a good one or not. */
  static boolean resembles(String text) {
    return NUMBER.matcher(text).matches() || ISO.matcher(text).matches();
  }

  long parse(String text) {
    boolean usual = unit == Unit.SECONDS && originNanos != null && originNanos.signum() == 0;
    long nanos = usual ? plainSeconds(text) : -1;
    if (nanos >= 0) {
      keepTo(text.indexOf('.') < 0 ? Spelling.WHOLE : Spelling.POINT, text);
      return nanos;
    }
    if (NUMBER.matcher(text).matches()) {
      return number(text);
    }
    Matcher grouped = GROUPED.matcher(text);
    if (grouped.matches()) {
      return number(text.replace(grouped.group(1), ""));
    }
    Matcher iso = ISO.matcher(text);
    if (iso.matches()) {
      return date(iso, text);
    }
    throw new TraceException(
        "the time is %s; expected a number such as 1234.5, or a date such as 2024-03-01T12:00:00.5Z"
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
    long place = SECOND;
    for (at++; at < text.length(); at++) {
      int digit = text.charAt(at) - '0';
      place /= 10;
      if (digit < 0 || digit > 9 || place == 0) {
        return -1;
      }
      nanos += digit * place;
    }
    return nanos;
  }

  private long number(String text) {
    if (spelling != Spelling.COMMA && PERHAPS_THOUSANDS.matcher(text).matches()) {
      throw new TraceException(
          "the time %s is ambiguous; write %s or %s"
              .formatted(quote(text), text.replace(',', '.'), text.replace(",", "")));
    }
    if (spelling == Spelling.WHOLE && fallsToThousandths(text)) {
      throw new TraceException(
          "the time %s is ambiguous; write %s if the point marks thousands"
              .formatted(quote(text), text.replace(".", "")));
    }
    lastNumber = text;
    Spelling mark = text.contains(".") ? Spelling.POINT : Spelling.WHOLE;
    keepTo(text.contains(",") ? Spelling.COMMA : mark, text);
    BigDecimal number = new BigDecimal(text.replace(',', '.'));
    if (unit == null) {
      unit = Objects.requireNonNullElse(Unit.ofDate(number.doubleValue()), Unit.SECONDS);
      // Only a unit that was stated, or that makes the time a date, can explain a large one.
      originNanos = unit == Unit.SECONDS ? BigDecimal.ZERO : null;
    }
    BigDecimal nanos = number.multiply(BigDecimal.valueOf(unit.nanos));
    if (originNanos == null) {
      originNanos =
          nanos.abs().compareTo(MOST_NANOS) > 0
              ? nanos.setScale(-9, RoundingMode.FLOOR)
              : BigDecimal.ZERO;
    }
    BigDecimal since = nanos.subtract(originNanos);
    if (since.abs().compareTo(MOST_NANOS) > 0) {
      throw new TraceException(
          "the time %s is too large for %s; if it is in another unit, give --time-unit"
              .formatted(quote(text), unit.words));
    }
    return since.setScale(0, RoundingMode.HALF_UP).longValueExact();
  }

  /** In a small unit, 999 and then 1.001 would pass for a row that is slightly out of order. */
  private boolean fallsToThousandths(String text) {
    return THOUSANDTHS.matcher(text).matches()
        && Double.parseDouble(text) < Double.parseDouble(lastNumber);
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
    if (spelling == null || (spelling == Spelling.WHOLE && found.isNumber())) {
      spelling = found;
    } else if (found != spelling && !(found == Spelling.WHOLE && spelling.isNumber())) {
      throw new TraceException(
          "the time %s is %s, but earlier rows have %s"
              .formatted(quote(text), found.description, spelling.description));
    }
  }
}
