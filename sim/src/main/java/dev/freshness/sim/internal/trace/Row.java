package dev.freshness.sim.internal.trace;

import static dev.freshness.sim.internal.trace.TraceException.quote;

import java.util.regex.Pattern;

/**
 * One row of a trace file, in any format.
 *
 * @param time as it is written, or empty if the format has none
 * @param repeats how many requests the row stands for
 */
record Row(String time, String key, Operations.Kind kind, int bytes, int repeats) {
  private static final int MOST = 1_000_000_000;
  private static final Pattern PLAIN = Pattern.compile("\\+?(\\d{1,10})(?:[.,](?:00?|0{4,}))?");
  private static final Pattern GROUPED = Pattern.compile("[1-9]\\d{0,2}(?:[.,'\\h]\\d{3}){1,3}");

  /** A thousand times as much, or as much with three decimals? */
  private static final Pattern AMBIGUOUS = Pattern.compile("\\d+[.,]000");

  Row {
    if (key.isEmpty() && kind != Operations.Kind.SKIP) {
      throw new TraceException("the key is empty");
    }
  }

  /** Reads a size or a count. */
  static int whole(String name, String text, int ifEmpty) {
    if (text.isEmpty()) {
      return ifEmpty;
    }
    int value = 0;
    for (int at = 0; at < text.length(); at++) {
      int digit = text.charAt(at) - '0';
      if (digit < 0 || digit > 9 || at == 9) {
        return formatted(name, text);
      }
      value = value * 10 + digit;
    }
    return value;
  }

  private static int formatted(String name, String text) {
    if (AMBIGUOUS.matcher(text).matches()) {
      throw new TraceException(
          "the %s %s is ambiguous; write it with digits only".formatted(name, quote(text)));
    }
    long value = Long.MAX_VALUE;
    if (PLAIN.matcher(text).matches()) {
      value = Long.parseLong(PLAIN.matcher(text).replaceFirst("$1"));
    } else if (GROUPED.matcher(text).matches()) {
      value = Long.parseLong(text.replaceAll("\\D", ""));
    }
    if (value > MOST) {
      throw new TraceException(
          "the %s is %s; expected a whole number from 0 to %s".formatted(name, quote(text), MOST));
    }
    return (int) value;
  }
}
