package dev.freshness.sim.internal.trace;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Splits a row into trimmed fields. */
final class Fields {
  private Fields() {}

  /** Splits as RFC 4180 does, or returns null if the text ends inside quotes. */
  static @Nullable List<String> split(String row, char delimiter) {
    List<String> fields = new ArrayList<>();
    int start = 0;
    while (true) {
      int first = start;
      while (first < row.length() && row.charAt(first) == ' ') {
        first++;
      }
      boolean quoted = first < row.length() && row.charAt(first) == '"';
      // Where spaces separate, several are one.
      int close = quoted ? closingQuote(row, first) : first;
      if (close < 0) {
        return null;
      }
      int next = row.indexOf(delimiter, close);
      int end = next < 0 ? row.length() : next;
      String field =
          quoted
              ? row.substring(first + 1, close).replace("\"\"", "\"")
                  + row.substring(close + 1, end)
              : row.substring(start, end);
      fields.add(trim(field));
      if (next < 0) {
        return fields;
      }
      start = next + 1;
    }
  }

  /** Splits at every delimiter, for a format in which a quote is a character like any other. */
  static List<String> splitRaw(String row, char delimiter) {
    List<String> fields = new ArrayList<>();
    for (String field : row.split("\\" + delimiter, -1)) {
      fields.add(trim(field));
    }
    return fields;
  }

  private static int closingQuote(String row, int open) {
    int quote = row.indexOf('"', open + 1);
    while (quote >= 0 && row.startsWith("\"\"", quote)) {
      quote = row.indexOf('"', quote + 2);
    }
    return quote;
  }

  /** Returns how many fields there are before the empty ones at the end. */
  static int used(List<String> fields) {
    int used = fields.size();
    while (used > 0 && fields.get(used - 1).isEmpty()) {
      used--;
    }
    return used;
  }

  private static String trim(String field) {
    int start = 0;
    int end = field.length();
    while (start < end && isBlank(field.charAt(start))) {
      start++;
    }
    while (start < end && isBlank(field.charAt(end - 1))) {
      end--;
    }
    return field.substring(start, end);
  }

  private static boolean isBlank(char c) {
    return c <= ' ' || (c >= 0x80 && (Character.isSpaceChar(c) || c == '\u200B'));
  }
}
