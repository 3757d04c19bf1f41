package dev.freshness.source.internal.mysql.log;

import dev.freshness.source.internal.mysql.server.TableName;
import java.util.Locale;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;

/**
 * A statement that changes tables as wholes: DDL or TRUNCATE.
 *
 * <p>It is not parsed. Its grammar depends on the release, the SQL mode and the client's character
 * set, but under all of them it cannot touch a table without spelling its name, nor one outside the
 * session's database without spelling that one's too. A name that it holds for another reason only
 * costs a reset.
 */
public final class Definition implements LogEntry {
  private static final Pattern KEEPS_MEANING =
      Pattern.compile(
          "(?:truncate|optimize|repair|(?:create|drop)\\s+(?:/\\*!\\d+ )?temporary)\\b");

  private final String text;
  private final boolean ascii;
  private final String sessionDatabase;
  private final boolean unlimited;

  /**
   * Takes a statement's text.
   *
   * @param text in lower case, one character for each byte
   * @param unlimited whether it may have touched tables that it does not name
   */
  Definition(String text, String sessionDatabase, boolean unlimited) {
    this.text = text;
    ascii = isAscii(text);
    this.sessionDatabase = sessionDatabase;
    this.unlimited = unlimited;
  }

  public boolean mayTouch(TableName table) {
    return unlimited || names(table);
  }

  /** Returns whether another session's statements may mean something else after it. */
  public boolean mayChangeMeaning() {
    return !KEEPS_MEANING.matcher(text).lookingAt();
  }

  /** Returns whether the text may name the table, or its whole database. */
  public boolean names(TableName table) {
    if (spells(table.database())) {
      return spells(table.table()) || spells("database") || spells("schema");
    }
    return sessionDatabase.equalsIgnoreCase(table.database())
        && spells(table.table(), at -> !isQualified(at));
  }

  boolean spells(String name) {
    return spells(name, at -> true);
  }

  private boolean spells(String name, IntPredicate counts) {
    if (name.contains("`") || name.contains("\"")) {
      return true;
    }
    if (!isAscii(name)) {
      return !ascii;
    }
    String word = name.toLowerCase(Locale.ROOT);
    for (int at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
      int end = at + word.length();
      // A digit before it may be the end of a comment's version, as in /*!50100name.
      if (!isLetter(at - 1) && !isLetter(end) && !isDigit(end) && counts.test(at)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Returns whether a database's name surely stands before the word. A dot alone means the
   * session's, and so does one between a keyword and a quote.
   */
  private boolean isQualified(int at) {
    if (text.startsWith("`.`", at - 3) || text.startsWith("`.", at - 2)) {
      return true;
    }
    int last = at - 2;
    while (isDigit(last)) {
      last--;
    }
    return text.startsWith(".", at - 1) && isLetter(last);
  }

  private boolean isLetter(int at) {
    char c = charAt(at);
    return (c >= 'a' && c <= 'z') || c == '_';
  }

  private boolean isDigit(int at) {
    return charAt(at) >= '0' && charAt(at) <= '9';
  }

  private char charAt(int at) {
    return at >= 0 && at < text.length() ? text.charAt(at) : ' ';
  }

  private static boolean isAscii(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) >= 128) {
        return false;
      }
    }
    return true;
  }
}
