package dev.freshness.config.internal;

import static java.util.Map.entry;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations and sizes as users write them, in files and on the command line. */
public final class Units {
  private static final Pattern QUANTITY =
      Pattern.compile("(\\d{1,19}(?:\\.\\d{1,12})?)\\h*([A-Za-z]*)");

  // The largest of each system comes first, for formatting.
  private static final List<Map.Entry<String, Long>> NANOS =
      List.of(
          entry("h", 3_600_000_000_000L),
          entry("m", 60_000_000_000L),
          entry("s", 1_000_000_000L),
          entry("ms", 1_000_000L),
          entry("us", 1_000L),
          entry("ns", 1L),
          entry("min", 60_000_000_000L),
          entry("d", 86_400_000_000_000L));
  private static final List<Map.Entry<String, Long>> BYTES =
      List.of(
          entry("GiB", 1L << 30),
          entry("MiB", 1L << 20),
          entry("KiB", 1L << 10),
          entry("B", 1L),
          entry("", 1L),
          entry("GB", 1_000_000_000L),
          entry("MB", 1_000_000L),
          entry("kB", 1_000L));

  private Units() {}

  /**
   * Parses the likes of {@code 500ms} and {@code 1.5s}. A number without a unit is refused.
   *
   * @throws IllegalArgumentException saying what was expected, without the text
   */
  public static Duration parseDuration(String text) {
    return Duration.ofNanos(
        parse(text, NANOS, "expected a duration with a unit, such as 500ms, 1.5s, 10m or 1h"));
  }

  /**
   * Parses the likes of {@code 4096} and {@code 16MiB}.
   *
   * @throws IllegalArgumentException saying what was expected, without the text
   */
  public static long parseBytes(String text) {
    return parse(text, BYTES, "expected a size, such as 512B, 4KiB, 16MiB or 1GiB");
  }

  /** Writes the duration in the largest unit that gives a whole number. */
  public static String formatDuration(Duration duration) {
    return duration.isZero() ? "0s" : format(duration.toNanos(), NANOS);
  }

  /** Writes the size in the largest unit that gives a whole number. */
  public static String formatBytes(long bytes) {
    return bytes == 0 ? "0B" : format(bytes, BYTES);
  }

  private static long parse(String text, List<Map.Entry<String, Long>> units, String expected) {
    Matcher quantity = QUANTITY.matcher(text.strip());
    if (quantity.matches()) {
      for (Map.Entry<String, Long> unit : units) {
        if (unit.getKey().equalsIgnoreCase(quantity.group(2))) {
          BigDecimal amount = new BigDecimal(quantity.group(1));
          return amount
              .multiply(BigDecimal.valueOf(unit.getValue()))
              .min(BigDecimal.valueOf(Long.MAX_VALUE))
              .longValue();
        }
      }
    }
    throw new IllegalArgumentException(expected);
  }

  private static String format(long amount, List<Map.Entry<String, Long>> units) {
    Map.Entry<String, Long> unit =
        units.stream().filter(each -> amount % each.getValue() == 0).findFirst().orElseThrow();
    return amount / unit.getValue() + unit.getKey();
  }
}
