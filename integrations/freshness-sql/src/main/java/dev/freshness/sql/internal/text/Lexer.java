package dev.freshness.sql.internal.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.sql.internal.text.Token.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Splits a statement as its database does by default, and gives up wherever the database or the
 * driver might read it otherwise. The parser is given these tokens and never the text, so that it
 * cannot differ from the database over a comment or an escape.
 */
final class Lexer {
  private static final int MAX_POSTGRES_NAME_BYTES = 63;
  private static final Pattern NUMBER =
      Pattern.compile("0x\\p{XDigit}++|(?:\\d++\\.?\\d*+|\\.\\d++)(?:[eE][+-]?\\d++)?");
  private static final Pattern DOLLAR_QUOTE = Pattern.compile("\\$(?:[A-Za-z_]\\w*+)?\\$");
  private static final String POSTGRES_OPERATOR = "+-*/<>=~!@#%^&|`";
  private static final List<String> MYSQL_OPERATORS =
      List.of("<=>", "->>", "<=", ">=", "<>", "!=", "<<", ">>", "||", "&&", ":=", "->");
  private static final Set<String> STRING_PREFIXES = Set.of("b", "n", "x");

  private final String sql;
  private final boolean postgres;
  private final List<Token> tokens = new ArrayList<>();
  private int at;
  private boolean hasBackslash;
  private boolean hasDoubleQuotedString;

  private Lexer(String sql, Product product) {
    this.sql = sql;
    this.postgres = product == Product.POSTGRES;
  }

  /** Returns null if the text cannot be read with certainty. */
  static @Nullable Tokens read(String sql, Product product) {
    Lexer lexer = new Lexer(sql, product);
    while (lexer.at < sql.length()) {
      if (!lexer.next()) {
        return null;
      }
    }
    List<Token> tokens = lexer.tokens;
    while (!tokens.isEmpty() && tokens.get(tokens.size() - 1).is(";")) {
      tokens.remove(tokens.size() - 1);
    }
    return new Tokens(product, tokens, lexer.hasBackslash, lexer.hasDoubleQuotedString);
  }

  private boolean next() {
    char c = sql.charAt(at);
    if (c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == '\f') {
      at++;
      return true;
    }
    if (startsLineComment()) {
      while (at < sql.length() && peek(0) != '\n' && !(postgres && peek(0) == '\r')) {
        at++;
      }
      return true;
    }
    if (sql.startsWith("/*", at)) {
      return comment();
    }
    if (c == '\'' || (c == '"' && !postgres)) {
      hasDoubleQuotedString |= c == '"';
      return string(!postgres, c == '\'');
    }
    if (c == (postgres ? '"' : '`')) {
      String name = quoted(false);
      return name != null && !name.isEmpty() && name(Kind.QUOTED, name, "");
    }
    if (isDigit(c) || (c == '.' && isDigit(peek(1)))) {
      return number();
    }
    if (c == '$' && postgres) {
      return dollarQuoted();
    }
    return isNamePart(c) ? word() : symbol(c);
  }

  private boolean startsLineComment() {
    return postgres
        ? sql.startsWith("--", at)
        : peek(0) == '#' || (sql.startsWith("--", at) && peek(2) <= ' ');
  }

  private boolean comment() {
    // MySQL runs what stands in these, or takes settings from it.
    if (!postgres && (peek(2) == '!' || peek(2) == '+' || sql.startsWith("M!", at + 2))) {
      return false;
    }
    at += 2;
    for (int depth = 1; depth > 0; ) {
      if (at >= sql.length()) {
        return false;
      } else if (sql.startsWith("*/", at)) {
        depth--;
        at += 2;
      } else if (postgres && sql.startsWith("/*", at)) {
        depth++;
        at += 2;
      } else {
        at++;
      }
    }
    return true;
  }

  private boolean string(boolean escapes, boolean plain) {
    String content = quoted(escapes);
    // Two strings in a row are one.
    if (content == null || last().kind() == Kind.STRING) {
      return false;
    }
    boolean backslash = content.indexOf('\\') >= 0;
    hasBackslash |= backslash;
    boolean known = plain && !(escapes && backslash);
    return tokens.add(new Token(Kind.STRING, content, "", known ? content : null));
  }

  /** Reads to the closing quote, and makes doubled quotes single. Escapes stay as written. */
  private @Nullable String quoted(boolean escapes) {
    char quote = sql.charAt(at++);
    StringBuilder content = new StringBuilder();
    while (at < sql.length()) {
      char c = sql.charAt(at++);
      if (c == quote && peek(0) != quote) {
        return content.toString();
      }
      content.append(c);
      if (c == quote) {
        at++;
      } else if (c == '\\' && escapes && at < sql.length()) {
        content.append(sql.charAt(at++));
      }
    }
    return null;
  }

  private boolean dollarQuoted() {
    Matcher tag = DOLLAR_QUOTE.matcher(sql).region(at, sql.length());
    int end = tag.lookingAt() ? sql.indexOf(tag.group(), tag.end()) : -1;
    if (end < 0) {
      return false;
    }
    String content = sql.substring(tag.end(), end);
    at = end + tag.group().length();
    return tokens.add(new Token(Kind.STRING, content, "", content));
  }

  private boolean number() {
    Matcher number = NUMBER.matcher(sql).region(at, sql.length());
    if (!number.lookingAt() || (peek(0) == '.' && at > 0 && isNamePart(peek(-1)))) {
      return false;
    }
    String digits = number.group();
    at = number.end();
    boolean whole = digits.length() <= 18 && digits.chars().allMatch(c -> isDigit((char) c));
    tokens.add(new Token(Kind.NUMBER, digits, "", whole ? Long.valueOf(digits) : null));
    // In MySQL, 1a is a name.
    return !isNamePart(peek(0));
  }

  private boolean word() {
    int start = at;
    while (isNamePart(peek(0))) {
      at++;
    }
    String written = sql.substring(start, at);
    String word = asciiLowerCase(written);
    if (peek(0) == '\'' && (STRING_PREFIXES.contains(word) || (postgres && word.equals("e")))) {
      return string(!postgres || word.equals("e"), false);
    }
    if (postgres && word.equals("u") && peek(0) == '&') {
      return false;
    }
    return name(Kind.WORD, postgres ? word : written, word);
  }

  private boolean name(Kind kind, String name, String word) {
    tokens.add(new Token(kind, name, word, null));
    // PostgreSQL cuts a longer one short.
    return !postgres || name.getBytes(UTF_8).length <= MAX_POSTGRES_NAME_BYTES;
  }

  private boolean symbol(char c) {
    if (c == '?' && peek(1) != '?') {
      at++;
      return tokens.add(new Token(Kind.PARAMETER, "?", "", null));
    }
    // Drivers rewrite what stands in braces.
    if (c == '{' || c == '\\' || c < ' ') {
      return false;
    }
    String symbol = postgres ? postgresSymbol(c) : mySqlSymbol(c);
    at += symbol.length();
    return tokens.add(new Token(Kind.SYMBOL, symbol, symbol, null));
  }

  private String postgresSymbol(char c) {
    if (sql.startsWith("::", at) || sql.startsWith("??", at)) {
      return sql.substring(at, at + 2);
    }
    int end = at + 1;
    if (POSTGRES_OPERATOR.indexOf(c) >= 0) {
      while (end < sql.length()
          && POSTGRES_OPERATOR.indexOf(sql.charAt(end)) >= 0
          && !sql.startsWith("--", end)
          && !sql.startsWith("/*", end)) {
        end++;
      }
      // So that a=-1 compares with a negative number.
      if (sql.substring(at, end).chars().allMatch(part -> "+-*/<>=".indexOf(part) >= 0)) {
        while (end > at + 1 && "+-".indexOf(sql.charAt(end - 1)) >= 0) {
          end--;
        }
      }
    }
    return sql.substring(at, end);
  }

  private String mySqlSymbol(char c) {
    for (String operator : MYSQL_OPERATORS) {
      if (sql.startsWith(operator, at)) {
        return operator;
      }
    }
    return String.valueOf(c);
  }

  private Token last() {
    return tokens.isEmpty() ? Token.NONE : tokens.get(tokens.size() - 1);
  }

  private char peek(int ahead) {
    return at + ahead < sql.length() ? sql.charAt(at + ahead) : '\0';
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }

  private static boolean isNamePart(char c) {
    return c >= 0x80 || c == '_' || c == '$' || Character.isLetterOrDigit(c);
  }

  private static String asciiLowerCase(String text) {
    char[] chars = text.toCharArray();
    for (int i = 0; i < chars.length; i++) {
      chars[i] = chars[i] < 0x80 ? Character.toLowerCase(chars[i]) : chars[i];
    }
    return new String(chars);
  }
}
