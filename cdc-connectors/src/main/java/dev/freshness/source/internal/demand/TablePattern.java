package dev.freshness.source.internal.demand;

import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Some tables, written as {@code schema.table} or {@code table}. In each part {@code *} stands for
 * any text and case is ignored, unless the part is in quotes.
 *
 * @param schema on MySQL and MariaDB the database; null if it was left out
 */
public record TablePattern(@Nullable Part schema, Part table) {
  private static final String PART =
      "\"(?:[^\"]|\"\")++\"|`(?:[^`]|``)++`|[\\p{L}\\p{M}\\p{N}_$*-]++";
  private static final Pattern WHOLE = Pattern.compile("(?:(" + PART + ")\\.)?(" + PART + ")");

  /** One name, or with {@code exact} false a pattern for names. */
  public record Part(String text, boolean exact) {
    private static Part parse(String written) {
      String quote = written.substring(0, 1);
      return quote.equals("\"") || quote.equals("`")
          ? new Part(written.substring(1, written.length() - 1).replace(quote + quote, quote), true)
          : new Part(written.toLowerCase(Locale.ROOT), false);
    }

    boolean matches(String name) {
      if (exact) {
        return text.equals(name);
      }
      String lower = name.toLowerCase(Locale.ROOT);
      List<String> pieces = List.of(text.split("\\*", -1));
      if (pieces.size() == 1) {
        return text.equals(lower);
      }
      int from = pieces.get(0).length();
      for (String piece : pieces.subList(1, pieces.size() - 1)) {
        int at = lower.indexOf(piece, from);
        if (at < 0) {
          return false;
        }
        from = at + piece.length();
      }
      String last = pieces.get(pieces.size() - 1);
      return lower.startsWith(pieces.get(0))
          && lower.endsWith(last)
          && from <= lower.length() - last.length();
    }
  }

  /**
   * Reads a pattern.
   *
   * @throws IllegalArgumentException if it is none
   */
  public static TablePattern parse(String text) {
    Matcher parts = WHOLE.matcher(text.strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "expected TABLE or SCHEMA.TABLE, where * stands for any text, as in public.*; put a name"
              + " with other characters in double quotes");
    }
    return new TablePattern(
        parts.group(1) == null ? null : Part.parse(parts.group(1)), Part.parse(parts.group(2)));
  }
}
