package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.text.Product;
import dev.freshness.sql.internal.text.Token;
import dev.freshness.sql.internal.text.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.JdbcParameter;
import net.sf.jsqlparser.expression.LongValue;
import net.sf.jsqlparser.expression.StringValue;
import net.sf.jsqlparser.parser.CCJSqlParser;
import net.sf.jsqlparser.parser.CCJSqlParserUtil;
import net.sf.jsqlparser.parser.ParseException;
import net.sf.jsqlparser.statement.select.Select;
import org.jspecify.annotations.Nullable;

/**
 * A query as JSqlParser reads it. The parser is given a text with nothing in it to misread: each
 * value is replaced by its slot's number, and each quoted or qualified name by a number in quotes.
 */
final class Parsed {
  /** Deeper than this, the parser's backtracking takes time that doubles with each level. */
  private static final int MAX_BACKTRACKING_DEPTH = 5;

  private static final long TIMEOUT_SECONDS = 5;
  private static final Pattern PLAIN_WORD = Pattern.compile("[A-Za-z_]\\w*");
  private static final Pattern NAME = Pattern.compile("(\\.?)(\"\\d+\"|[A-Za-z_]\\w*+)(?=(\\.?))");

  private final Tokens tokens;
  private final boolean isView;
  private final List<String> names = new ArrayList<>();
  private final List<Token> slots = new ArrayList<>();
  private final Select select;

  /**
   * Parses a query.
   *
   * @throws Unclear if the parser does not understand it
   */
  Parsed(Tokens tokens, boolean isView) {
    this.tokens = tokens;
    this.isView = isView;
    if (tokens.has("table")) {
      throw new Unclear();
    }
    String text = render();
    Select parsed = parse(text, false);
    if (parsed == null && tokens.depth() <= MAX_BACKTRACKING_DEPTH) {
      parsed = parse(text, true);
    }
    if (parsed == null) {
      throw new Unclear();
    }
    this.select = parsed;
  }

  private String render() {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      boolean dotted = tokens.get(i - 1).is(".") || tokens.get(i + 1).is(".");
      if (i > 0 && !token.is(".") && !tokens.get(i - 1).is(".")) {
        text.append(' ');
      }
      if (token.isValue()) {
        slots.add(token);
        text.append(
            switch (token.kind()) {
              case STRING -> "'" + slots.size() + "'";
              case PARAMETER -> "?" + slots.size();
              default -> String.valueOf(slots.size());
            });
      } else if (token.isName() && (dotted || !PLAIN_WORD.matcher(token.word()).matches())) {
        names.add(token.text());
        text.append('"').append(names.size() - 1).append('"');
      } else if (tokens.product() == Product.MYSQL && (token.is("||") || token.is("&&"))) {
        // Either may bind as loosely as this, and nothing is narrowed across it.
        text.append("OR");
      } else {
        text.append(token.text());
      }
    }
    return text.toString();
  }

  private static @Nullable Select parse(String text, boolean backtracking) {
    CCJSqlParser parser = CCJSqlParserUtil.newParser(text).withAllowComplexParsing(backtracking);
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    var unused =
        done.completeOnTimeout(false, TIMEOUT_SECONDS, TimeUnit.SECONDS)
            .thenAccept(inTime -> parser.interrupted = !inTime);
    try {
      return parser.Statement() instanceof Select query
              && parser.getToken(1).kind == CCJSqlParser.EOF
              && !parser.interrupted
          ? query
          : null;
    } catch (ParseException | RuntimeException e) {
      return null;
    } finally {
      done.complete(true);
    }
  }

  Tokens tokens() {
    return tokens;
  }

  Select select() {
    return select;
  }

  /** Returns the name that the parser's stands for. */
  String name(String parsed) {
    return parsed.startsWith("\"")
        ? names.get(Integer.parseInt(parsed, 1, parsed.length() - 1, 10))
        : parsed;
  }

  /** Returns the names and keywords in a part of the query, but no column that is qualified. */
  List<String> namesIn(Object part) {
    List<String> found = new ArrayList<>();
    for (Matcher name = NAME.matcher(part.toString()); name.find(); ) {
      if (name.group(1).isEmpty() || !name.group(3).isEmpty()) {
        found.add(name(name.group(2)));
      }
    }
    return found;
  }

  /** Returns null unless the expression is one literal or parameter. */
  @Nullable Term term(Expression expression) {
    int number = 0;
    if (expression instanceof JdbcParameter parameter && parameter.isUseFixedIndex()) {
      number = parameter.getIndex();
    } else if (expression instanceof LongValue value) {
      number = (int) value.getValue();
    } else if (expression instanceof StringValue value && value.getPrefix() == null) {
      number = Integer.parseInt(value.getValue());
    }
    if (number <= 0) {
      return null;
    }
    return isView ? new Term.Constant(slots.get(number - 1).value()) : new Term.Slot(number - 1);
  }
}
