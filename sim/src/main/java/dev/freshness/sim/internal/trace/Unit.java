package dev.freshness.sim.internal.trace;

import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The unit of a trace's times. */
public enum Unit {
  SECONDS(1_000_000_000, "seconds", "s", "sec", "secs"),
  MILLIS(1_000_000, "milliseconds", "ms", "millis", "msec"),
  MICROS(1_000, "microseconds", "us", "µs", "μs", "micros", "usec"),
  TICKS(100, "ticks of 100 ns", "100ns"),
  NANOS(1, "nanoseconds", "ns", "nanos", "nsec");

  final long nanos;
  final String words;
  private final Pattern names;

  Unit(long nanos, String words, String... shortNames) {
    this.nanos = nanos;
    this.words = words;
    this.names = Pattern.compile(words + "|" + String.join("|", shortNames));
  }

  /**
   * Returns the unit of this name.
   *
   * @throws IllegalArgumentException naming those that there are
   */
  public static Unit named(String name) {
    Unit unit = find(name.strip().toLowerCase(Locale.ROOT));
    if (unit == null) {
      throw new IllegalArgumentException("expected one of s, ms, us, 100ns, ns");
    }
    return unit;
  }

  static @Nullable Unit find(String name) {
    for (Unit unit : values()) {
      if (unit.names.matcher(name).matches()) {
        return unit;
      }
    }
    return null;
  }

  /** Returns the unit in which the number is a date from 2000 to 2040, if there is one. */
  static @Nullable Unit ofDate(double number) {
    for (Unit unit : values()) {
      // Windows counts its ticks from 1601.
      double seconds = number * (double) unit.nanos / 1e9 - (unit == TICKS ? 11_644_473_600.0 : 0);
      if (seconds >= 946_684_800 && seconds < 2_208_988_800.0) {
        return unit;
      }
    }
    return null;
  }
}
