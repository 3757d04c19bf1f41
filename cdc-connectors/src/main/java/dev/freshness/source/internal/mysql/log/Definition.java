package dev.freshness.source.internal.mysql.log;

import dev.freshness.source.internal.mysql.server.TableName;
import java.util.Locale;

/**
 * A statement that changes tables as wholes: DDL or TRUNCATE.
 *
 * <p>It is not parsed. Its grammar depends on the release, the SQL mode and the client's character
 * set, but under all of them it cannot touch a table without spelling its name or its database's. A
 * name that it holds for another reason only costs a reset.
 */
public final class Definition implements LogEntry {
  private final String text;
  private final boolean unlimited;

  /**
   * Takes a statement's text.
   *
   * @param text in lower case, one character for each byte
   * @param unlimited whether it may have touched tables that it does not name
   */
  Definition(String text, boolean unlimited) {
    this.text = text;
    this.unlimited = unlimited;
  }

  public boolean mayTouch(TableName table) {
    return unlimited
        || spells(table.table())
        || ((spells("database") || spells("schema")) && spells(table.database()));
  }

  boolean spells(String name) {
    if (name.contains("`") || name.contains("\"")) {
      return true;
    }
    if (!isAscii(name)) {
      return !isAscii(text);
    }
    String word = name.toLowerCase(Locale.ROOT);
    for (int at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
      int end = at + word.length();
      // A digit before it may be the end of a comment's version, as in /*!50100name.
      if (!isLetter(at - 1) && !isLetter(end) && !isDigit(end)) {
        return true;
      }
    }
    return false;
  }

  private boolean isLetter(int at) {
    char c = at >= 0 && at < text.length() ? text.charAt(at) : ' ';
    return (c >= 'a' && c <= 'z') || c == '_';
  }

  private boolean isDigit(int at) {
    return at < text.length() && text.charAt(at) >= '0' && text.charAt(at) <= '9';
  }

  private static boolean isAscii(String text) {
    return text.chars().allMatch(c -> c < 128);
  }
}
