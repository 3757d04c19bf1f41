package dev.freshness.source.internal.mysql.server;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A table's name. Names are compared only after {@link #comparable}. */
public record TableName(String database, String table) {
  private static final String PART = "\\s*(`(?:[^`\\x00]|``)++`|[^`.\\s\\x00]++)\\s*";
  private static final Pattern NAME = Pattern.compile("(?:" + PART + "\\.)?" + PART);
  private static final Pattern PLAIN = Pattern.compile("\\w+");

  /** Reads {@code table} or {@code database.table}. Other text is taken as one name. */
  public static TableName parse(String text, String defaultDatabase) {
    Matcher parts = NAME.matcher(text);
    if (!parts.matches()) {
      return new TableName(defaultDatabase, text);
    }
    return new TableName(
        parts.group(1) == null ? defaultDatabase : unquote(parts.group(1)),
        unquote(parts.group(2)));
  }

  /** Quotes a name, so that it stays a name whatever it holds. */
  public static String quote(String name) {
    return '`' + name.replace("`", "``") + '`';
  }

  public static String unquote(String text) {
    return text.length() > 2 && text.startsWith("`") && text.endsWith("`")
        ? text.substring(1, text.length() - 1).replace("``", "`")
        : text;
  }

  /** Returns one spelling for all that the server takes as the same table. */
  public TableName comparable(boolean caseless) {
    return caseless
        ? new TableName(database.toLowerCase(Locale.ROOT), table.toLowerCase(Locale.ROOT))
        : this;
  }

  public String quoted() {
    return quote(database) + "." + quote(table);
  }

  /** Returns the name as a keyspace's {@code table} takes it. */
  @Override
  public String toString() {
    return readable(database) + "." + readable(table);
  }

  private static String readable(String name) {
    return PLAIN.matcher(name).matches() ? name : quote(name);
  }
}
