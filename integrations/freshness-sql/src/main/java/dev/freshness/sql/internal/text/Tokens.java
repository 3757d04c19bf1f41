package dev.freshness.sql.internal.text;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A statement's tokens.
 *
 * @param hasBackslash whether a string has one, whose meaning depends on the session
 * @param hasDoubleQuotedString likewise; MySQL may take it for a name
 */
public record Tokens(
    Product product, List<Token> all, boolean hasBackslash, boolean hasDoubleQuotedString) {
  /** The longest statement that is read at all. */
  public static final int MAX_LENGTH = 64 << 10;

  private static final Set<String> NO_SPACE_BEFORE = Set.of(",", ".", ")", "]", "::");
  private static final Set<String> NO_SPACE_AFTER = Set.of(".", "(", "[", "::");

  /** Returns null if the text is too long, or cannot be read with certainty. */
  public static @Nullable Tokens of(String sql, Product product) {
    return sql.length() > MAX_LENGTH ? null : Lexer.read(sql, product);
  }

  public int size() {
    return all.size();
  }

  /** Past either end, returns a token that is nothing. */
  public Token get(int index) {
    return index >= 0 && index < all.size() ? all.get(index) : Token.NONE;
  }

  /** Returns the keyword or symbol there, and nothing for a name that follows a dot. */
  public String keyword(int index) {
    return get(index).isName() && get(index - 1).is(".") ? "" : get(index).word();
  }

  public int count(String keyword) {
    int count = 0;
    for (int i = 0; i < size(); i++) {
      count += keyword(i).equals(keyword) ? 1 : 0;
    }
    return count;
  }

  public boolean has(String keyword) {
    return count(keyword) > 0;
  }

  /** Returns where the dotted name that ends here begins. */
  public int startOfName(int index) {
    int start = index;
    while (get(start - 1).is(".") && get(start - 2).isName()) {
      start -= 2;
    }
    return start;
  }

  /** Returns where the dotted name that begins here ends. */
  public int endOfName(int index) {
    int end = index;
    while (get(end + 1).is(".") && get(end + 2).isName()) {
      end += 2;
    }
    return end;
  }

  /** Returns the index of the parenthesis that closes the one here, or the size. */
  public int closing(int open) {
    int depth = 0;
    for (int i = open; i < size(); i++) {
      depth += step(i);
      if (depth == 0) {
        return i;
      }
    }
    return size();
  }

  /** Returns how deep the parentheses, brackets and CASE expressions go. */
  public int depth() {
    int depth = 0;
    int deepest = 0;
    for (int i = 0; i < size(); i++) {
      depth +=
          switch (keyword(i)) {
            case "[", "case" -> 1;
            case "]", "end" -> depth > 0 ? -1 : 0;
            default -> step(i);
          };
      deepest = Math.max(deepest, depth);
    }
    return deepest;
  }

  private int step(int index) {
    return get(index).is("(") ? 1 : get(index).is(")") ? -1 : 0;
  }

  /** Returns the statement without its comments, and with a question mark for each value. */
  public String masked() {
    String quote = product == Product.POSTGRES ? "\"" : "`";
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < size(); i++) {
      Token token = get(i);
      if (i > 0
          && !NO_SPACE_BEFORE.contains(token.word())
          && !NO_SPACE_AFTER.contains(get(i - 1).word())) {
        text.append(' ');
      }
      if (token.kind() == Token.Kind.QUOTED) {
        text.append(quote).append(token.text().replace(quote, quote + quote)).append(quote);
      } else {
        text.append(token.isValue() ? "?" : token.text());
      }
    }
    return text.toString();
  }
}
