package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.catalog.Purity;
import dev.freshness.sql.internal.text.Product;
import dev.freshness.sql.internal.text.Token;
import dev.freshness.sql.internal.text.Tokens;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Finds the syntax by which a result depends on more than its tables' rows. */
final class Hazards {
  private static final Pattern KEYWORDS =
      Pattern.compile(
          "current_(catalog|date|role|schema|time|timestamp|user)|localtime(stamp)?"
              + "|(session|system)_user|tablesample");
  private static final Pattern POSTGRES_KEYWORDS =
      Pattern.compile("user|json_(exists|query|table|value)|xmltable|\\?\\?|@@|<[-=#+~%]>");
  private static final Pattern POSTGRES_NAMES =
      Pattern.compile(
          "ctid|[cx]m(in|ax)|tableoid|timetz"
              + "|reg(class|collation|config|dictionary|namespace|oper(ator)?|proc(edure)?|role|type)");
  private static final Pattern MYSQL_KEYWORDS =
      Pattern.compile(
          "utc_(date|time|timestamp)|sql_(no_cache|calc_found_rows)|lock|procedure|examined|@|:=");
  private static final Set<String> AFTER_FOR =
      Set.of("update", "share", "no", "key", "system_time");
  private static final Set<String> TIME_TYPES = Set.of("date", "time", "timestamp", "timestamptz");
  private static final Set<Column.Type> TIMES =
      Set.of(Column.Type.DATE, Column.Type.TIMESTAMP, Column.Type.INSTANT);

  private final Tokens tokens;
  private final boolean flat;
  private final List<Column> columns;
  private final Verdict verdict;
  private final boolean postgres;

  /**
   * Prepares to look at one text.
   *
   * @param flat whether the statement is one SELECT of tables, in which nothing renames a column
   * @param columns those of every relation that the statement names
   */
  Hazards(Tokens tokens, boolean flat, List<Column> columns, Verdict verdict) {
    this.tokens = tokens;
    this.flat = flat;
    this.columns = columns;
    this.verdict = verdict;
    this.postgres = tokens.product() == Product.POSTGRES;
  }

  void check() {
    for (int i = 0; i < tokens.size(); i++) {
      String word = tokens.keyword(i);
      Token token = tokens.get(i);
      if (KEYWORDS.matcher(word).matches()
          || (postgres ? POSTGRES_KEYWORDS : MYSQL_KEYWORDS).matcher(word).matches()
          || (postgres && token.isName() && POSTGRES_NAMES.matcher(token.text()).matches())) {
        refuse("it uses " + token.text());
      } else if (word.equals("for") && AFTER_FOR.contains(tokens.keyword(i + 1))) {
        refuse("it locks rows, or reads their history");
      } else if (word.equals("value") && tokens.get(i + 1).is("for")) {
        refuse("it reads a sequence");
      } else if (word.equals("time") && isTimeOfDayThatNeedsADate(i)) {
        refuseTimeOfDay();
      }
    }
    if (postgres) {
      Casts.of(tokens).forEach(this::checkCast);
    }
    if (columns.stream().anyMatch(column -> column.type() == Column.Type.TIME)
        && mayDateATimeOfDay()) {
      refuseTimeOfDay();
    }
  }

  /** Text becomes the present time if it says "now", and a row's text may. */
  private void checkCast(Casts.Cast cast) {
    Token operand = tokens.get(cast.operand());
    if (!TIME_TYPES.contains(tokens.get(cast.type()).text())
        || operand.isValue()
        || operand.is("null")) {
      return;
    }
    List<Column> named = columns.stream().filter(c -> c.name().equals(operand.text())).toList();
    if (!flat
        || hasAliasedColumns()
        || named.isEmpty()
        || !named.stream().allMatch(column -> TIMES.contains(column.type()))) {
      refuse("it casts to a time what may be the text 'now'");
    }
  }

  private boolean hasAliasedColumns() {
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.get(i).is("as") && tokens.get(i + 2).is("(")) {
        return true;
      }
    }
    return false;
  }

  private boolean isTimeOfDayThatNeedsADate(int index) {
    Token before = tokens.get(index - 1);
    Token after = tokens.get(index + 1);
    if (postgres) {
      int end = after.is("(") ? tokens.closing(index + 1) : index;
      boolean literalOrCast = before.is("::") || before.is("as") || after.isValue();
      return tokens.get(end + 1).is("with") || (literalOrCast && changesZone());
    }
    return after.isValue() || (after.is(")") && (before.is("as") || before.is(",")));
  }

  /** Both databases add today's date to a time of day: for a zone's offset, or to compare it. */
  private boolean mayDateATimeOfDay() {
    if (postgres) {
      return changesZone();
    }
    boolean selecting = true;
    for (int i = 0; i < tokens.size(); i++) {
      selecting &= !tokens.keyword(i).equals("from");
      Token token = tokens.get(i);
      boolean mentioned =
          token.isName()
              && columns.stream()
                  .anyMatch(
                      c -> c.type() == Column.Type.TIME && c.name().equalsIgnoreCase(token.text()));
      if ((mentioned && !(flat && selecting && isWholeItem(i)))
          || (token.is("*") && !flat)
          || token.is("natural")
          || token.is("having")) {
        return true;
      }
    }
    return false;
  }

  private boolean isWholeItem(int index) {
    int depth = 0;
    for (int i = 0; i < index; i++) {
      depth += tokens.get(i).is("(") ? 1 : tokens.get(i).is(")") ? -1 : 0;
    }
    return depth == 0
        && Set.of("select", "distinct", ",").contains(tokens.keyword(tokens.startOfName(index) - 1))
        && Set.of("from", "as", ",").contains(tokens.keyword(index + 1));
  }

  private boolean changesZone() {
    return tokens.has("at") || tokens.has("timezone");
  }

  private void refuseTimeOfDay() {
    refuse("it may give a time of day today's date");
  }

  private void refuse(String reason) {
    verdict.add(Purity.HARMLESS, reason);
  }
}
