package dev.freshness.sim.internal.trace;

/** A trace is missing, broken or ambiguous. The message is for the user. */
public final class TraceException extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int LONGEST_QUOTE = 40;

  TraceException(String message) {
    super(message);
  }

  /** Returns a field as it may stand in a message. */
  static String quote(String field) {
    String shown =
        field.length() > LONGEST_QUOTE ? field.substring(0, LONGEST_QUOTE) + "..." : field;
    return "'" + shown.replaceAll("[\\p{Cc}\\p{Cf}]", "?") + "'";
  }
}
