package dev.freshness.sql.internal.text;

import org.jspecify.annotations.Nullable;

/**
 * One token of a statement.
 *
 * @param text a name as the catalog would spell it, a symbol, or a literal's content
 * @param word a symbol, or an unquoted name in lower case; empty for the other kinds
 * @param value a literal's value, if it is a whole number or text without escapes
 */
public record Token(Kind kind, String text, String word, @Nullable Object value) {
  /** Stands before the first token and after the last. */
  static final Token NONE = new Token(Kind.SYMBOL, "", "", null);

  /** What a token is. A keyword is a {@link #WORD}, like any other unquoted name. */
  public enum Kind {
    WORD,
    QUOTED,
    STRING,
    NUMBER,
    PARAMETER,
    SYMBOL
  }

  public boolean is(String lowerCase) {
    return word.equals(lowerCase);
  }

  public boolean isName() {
    return kind == Kind.WORD || kind == Kind.QUOTED;
  }

  public boolean isValue() {
    return kind == Kind.STRING || kind == Kind.NUMBER || kind == Kind.PARAMETER;
  }
}
