package dev.freshness.sql.internal.plan;

import static java.util.stream.Collectors.toSet;

import dev.freshness.sql.internal.catalog.Catalog;
import dev.freshness.sql.internal.catalog.Purity;
import dev.freshness.sql.internal.catalog.Routines;
import dev.freshness.sql.internal.text.Product;
import dev.freshness.sql.internal.text.Token;
import dev.freshness.sql.internal.text.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Function;

/** Judges the functions that a text may call: by name, or through an operator or a cast. */
final class Calls {
  /** What IN, LIKE, BETWEEN, CASE, DISTINCT, ORDER BY and joins call without showing it. */
  private static final List<String> IMPLIED_OPERATORS =
      List.of("=", "<>", "<", ">", "<=", ">=", "~~", "~~*", "!~~", "!~~*", "~", "!~");

  /** The types that a cast to runs no user's code. {@link Hazards} looks at those of time. */
  private static final Set<String> PLAIN_TYPES =
      Set.of(
          """
          bigint bit bool boolean bpchar bytea char character cidr date dec decimal double float
          float4 float8 inet int int2 int4 int8 integer interval json jsonb jsonpath macaddr name
          numeric real smallint text time timestamp timestamptz uuid varbit varchar
          """
              .strip()
              .split("\\s+"));

  private static final Set<String> BEFORE_COLUMN_LISTS =
      Set.of("into", "insert", "replace", "ignore", "as");

  private final Catalog catalog;
  private final Tokens tokens;
  private final Verdict verdict;
  private final boolean postgres;
  private final List<Routines> routines;

  Calls(Catalog catalog, Tokens tokens, Verdict verdict) throws SQLException {
    this.catalog = catalog;
    this.tokens = tokens;
    this.verdict = verdict;
    this.postgres = tokens.product() == Product.POSTGRES;
    this.routines = catalog.routines();
  }

  void check() throws SQLException {
    Set<Integer> types = Casts.of(tokens).stream().map(Casts.Cast::type).collect(toSet());
    List<String> builtIns = new ArrayList<>();
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      if (types.contains(i)) {
        checkType(i);
      } else if (token.isName()) {
        checkName(i, builtIns);
      } else if (token.kind() == Token.Kind.SYMBOL) {
        checkOperator(token.text());
      }
    }
    IMPLIED_OPERATORS.forEach(this::checkOperator);
    if (routines.stream().anyMatch(Routines::hasCast)) {
      verdict.add(Purity.UNKNOWN, "the database has a cast that calls a user's function");
    }
    catalog.builtIns(builtIns).forEach((name, purity) -> verdict.add(purity, "it calls " + name));
  }

  private void checkName(int index, List<String> builtIns) {
    Token token = tokens.get(index);
    String name = postgres ? token.text() : token.text().toLowerCase(Locale.ROOT);
    int start = tokens.startOfName(index);
    // PostgreSQL reads (x).f as f(x), and t.f as f(t).
    boolean field = postgres && tokens.get(start - 1).is(".");
    boolean called = tokens.get(index + 1).is("(") && !startsColumnList(index);
    if (start < index && has(Routines::rowFunctions, name)) {
      verdict.add(Purity.UNKNOWN, "it may call the user's function " + name);
    }
    boolean typedLiteral = tokens.get(index + 1).kind() == Token.Kind.STRING;
    if ((called || field || typedLiteral) && has(Routines::types, name)) {
      verdict.add(Purity.UNKNOWN, "it casts to the user's type " + name);
    }
    if (!called && !field && !(postgres && typedLiteral && start < index)) {
      return;
    }
    boolean foreign = start < index && !field && !(postgres && tokens.get(start).is("pg_catalog"));
    boolean quoted = !postgres && token.kind() == Token.Kind.QUOTED;
    if (foreign || quoted || token.is("operator") || has(Routines::functions, name)) {
      verdict.add(Purity.UNKNOWN, "it calls " + name + ", which is not built in");
    } else {
      builtIns.add(name);
    }
  }

  private boolean startsColumnList(int index) {
    String before = tokens.keyword(tokens.startOfName(index) - 1);
    if (postgres) {
      return before.equals("into");
    }
    int close = tokens.closing(index + 1);
    return BEFORE_COLUMN_LISTS.contains(before)
        || (tokens.get(close + 1).is("as") && tokens.get(close + 2).is("("));
  }

  private void checkType(int index) throws SQLException {
    if (!postgres) {
      return;
    }
    String name = tokens.get(index).text();
    String schema = tokens.startOfName(index) < index ? tokens.get(index - 2).text() : "pg_catalog";
    boolean plain =
        schema.equals("pg_catalog")
            ? (PLAIN_TYPES.contains(name) || has(Routines::enums, name))
                && !has(Routines::types, name)
            : !schema.startsWith("pg_") && catalog.routines(schema).enums().contains(name);
    if (!plain) {
      boolean own = schema.equals("pg_catalog") && !has(Routines::types, name);
      verdict.add(own ? Purity.HARMLESS : Purity.UNKNOWN, "it casts to " + name);
    }
  }

  private void checkOperator(String symbol) {
    if (has(Routines::operators, symbol)) {
      verdict.add(Purity.UNKNOWN, "a user's function stands behind an operator " + symbol);
    }
  }

  private boolean has(Function<Routines, Set<String>> kind, String name) {
    return routines.stream().anyMatch(schema -> kind.apply(schema).contains(name));
  }
}
