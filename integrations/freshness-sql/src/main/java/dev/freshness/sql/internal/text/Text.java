package dev.freshness.sql.internal.text;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What is kept of one statement's text. Its literals and parameters are its <em>slots</em>, which
 * are numbered from the left. Texts that differ only in those share a shape, and so a plan.
 */
public final class Text {
  /** PostgreSQL reads these as the present time, wherever text becomes a date. */
  private static final Pattern CLOCK =
      Pattern.compile("(?i)(?<![a-z])(?:now|today|tomorrow|yesterday)(?![a-z])");

  private record Marker(int index) {}

  private final String sql;
  private final Product product;
  private final Verb verb;
  private final String shape;
  private final List<@Nullable Object> slots = new ArrayList<>(0);
  private final boolean hasBackslash;
  private final boolean hasDoubleQuotedString;
  private int parameters;
  private boolean namesTheClock;

  public Text(String sql, Product product) {
    Tokens tokens = Tokens.of(sql, product);
    this.sql = sql;
    this.product = product;
    this.hasBackslash = tokens != null && tokens.hasBackslash();
    this.hasDoubleQuotedString = tokens != null && tokens.hasDoubleQuotedString();
    if (tokens == null) {
      verb = Verb.UNKNOWN;
      shape = sql.length() > Tokens.MAX_LENGTH ? "(longer than 64 KiB)" : "(not readable)";
      return;
    }
    verb = Verb.of(tokens);
    // The values of other statements need not be literals: MySQL takes a name for a setting's.
    shape =
        verb == Verb.QUERY || verb == Verb.WRITE
            ? tokens.masked()
            : "(" + tokens.keyword(0) + " ...)";
    if (verb == Verb.QUERY) {
      tokens.all().stream().filter(Token::isValue).forEach(this::addSlot);
    }
  }

  private void addSlot(Token token) {
    slots.add(token.kind() == Token.Kind.PARAMETER ? new Marker(parameters++) : token.value());
    if (token.kind() == Token.Kind.STRING && product == Product.POSTGRES) {
      // Escapes can spell any word.
      boolean escaped = token.value() == null && token.text().matches("(?s).*\\\\[^\\\\'].*");
      namesTheClock |= escaped || namesTheClock(token.text());
    }
  }

  public String sql() {
    return sql;
  }

  public Product product() {
    return product;
  }

  public Verb verb() {
    return verb;
  }

  /** Returns the text without any value, for people to read and for telling statements apart. */
  public String shape() {
    return shape;
  }

  /** Returns whether a session with these settings reads the text as it was read here. */
  public boolean readsAlike(boolean defaultEscapes, boolean defaultQuotes) {
    return (defaultEscapes || !hasBackslash) && (defaultQuotes || !hasDoubleQuotedString);
  }

  /** Returns why a query's result cannot be kept under these parameters, or an empty string. */
  public String refusal(List<Parameter> given) {
    if (given.size() != parameters) {
      return "its question marks are not all parameters that were set";
    }
    boolean clock = namesTheClock;
    for (Parameter parameter : given) {
      if (parameter.isOpaque()) {
        return "a parameter is large, or of a type that cannot be compared";
      }
      clock |= product == Product.POSTGRES && namesTheClock(parameter.value());
    }
    return clock ? "one of its values may stand for the present time" : "";
  }

  private static boolean namesTheClock(@Nullable Object value) {
    return value instanceof List<?> elements
        ? elements.stream().anyMatch(Text::namesTheClock)
        : value instanceof String text && CLOCK.matcher(text).find();
  }

  /** Returns a slot's value, or null if it is NULL or not known exactly. */
  public @Nullable Object value(int slot, List<Parameter> given) {
    Object value = slots.get(slot);
    return value instanceof Marker marker ? given.get(marker.index()).exactValue() : value;
  }
}
