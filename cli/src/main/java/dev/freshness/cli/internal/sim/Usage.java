package dev.freshness.cli.internal.sim;

import dev.freshness.cli.internal.CommandException;
import java.math.BigDecimal;
import java.util.function.Function;

/** Checks on options, which end the command with status 2. */
final class Usage {
  private Usage() {}

  static void require(boolean condition, String complaint) {
    if (!condition) {
      throw CommandException.badInput(complaint);
    }
  }

  /** Returns the value if it is within the range, which NaN never is. */
  static double within(String option, double value, double least, double most) {
    require(
        value >= least && value <= most,
        "%s must be from %s to %s".formatted(option, plain(least), plain(most)));
    return value;
  }

  /** Applies a parser that says what it expected in an {@link IllegalArgumentException}. */
  static <T> T parse(String option, String text, Function<String, T> parser) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      String expected = e instanceof NumberFormatException ? "expected a number" : e.getMessage();
      throw CommandException.badInput("%s: %s, but found '%s'".formatted(option, expected, text));
    }
  }

  /** Reads a share, written as 0.01 or as 1%. */
  static double share(String option, String text) {
    boolean percent = text.endsWith("%");
    String digits = percent ? text.substring(0, text.length() - 1) : text;
    BigDecimal value = parse(option, digits.strip(), BigDecimal::new);
    return within(option, value.doubleValue() / (percent ? 100 : 1), 0, 1);
  }

  private static String plain(double value) {
    return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
  }
}
