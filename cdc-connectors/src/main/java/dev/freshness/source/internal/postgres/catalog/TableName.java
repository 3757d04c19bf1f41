package dev.freshness.source.internal.postgres.catalog;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A table's name, read as SQL reads it: lower case unless it is in double quotes.
 *
 * @param schema null to follow the search path
 */
public record TableName(@Nullable String schema, String table) {
  private static final String PART = "\\s*(\"(?:[^\"\\x00]|\"\")++\"|[^\".\\s\\x00]++)\\s*";
  private static final Pattern NAME = Pattern.compile("(?:" + PART + "\\.)?" + PART);

  /** Text that is no name yields one that no table has. */
  public static TableName parse(String text) {
    Matcher parts = NAME.matcher(text);
    if (!parts.matches()) {
      return new TableName(null, "");
    }
    return new TableName(
        parts.group(1) == null ? null : identifier(parts.group(1)), identifier(parts.group(2)));
  }

  /** PostgreSQL folds only ASCII letters. */
  static String identifier(String text) {
    if (text.length() > 2 && text.startsWith("\"") && text.endsWith("\"")) {
      return text.substring(1, text.length() - 1).replace("\"\"", "\"");
    }
    StringBuilder folded = new StringBuilder();
    text.chars().forEach(c -> folded.append((char) (c < 128 ? Character.toLowerCase(c) : c)));
    return folded.toString();
  }
}
