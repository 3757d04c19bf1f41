package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Catalog;
import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.catalog.Purity;
import dev.freshness.sql.internal.catalog.Relation;
import dev.freshness.sql.internal.text.Product;
import dev.freshness.sql.internal.text.Token;
import dev.freshness.sql.internal.text.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Finds all that a statement may read or run, through its views too, from its tokens and the
 * catalog alone. A name that could be a relation's is taken for one, so it may find too much but
 * not too little.
 */
final class Screening {
  private static final int MAX_RELATIONS = 64;

  /** No relation's name follows these. */
  private static final Set<String> BEFORE_COLUMNS =
      Set.of(
          "select",
          "distinct",
          "where",
          "and",
          "or",
          "not",
          "on",
          "by",
          "as",
          "set",
          "when",
          "then",
          "else",
          "having",
          "=",
          "<",
          ">",
          "<=",
          ">=",
          "<>",
          "!=",
          "+",
          "-",
          "/",
          "||",
          "::");

  private final Catalog catalog;
  private final Map<Name, Relation> relations = new LinkedHashMap<>();
  private final Map<Name, Tokens> views = new LinkedHashMap<>();
  private final Verdict verdict = new Verdict();

  Screening(Catalog catalog, Tokens statement) throws SQLException {
    this.catalog = catalog;
    List<Tokens> texts = new ArrayList<>(List.of(statement));
    for (int i = 0; i < texts.size(); i++) {
      texts.addAll(addRelations(texts.get(i)));
    }
    List<Column> columns = relations.values().stream().flatMap(r -> r.columns().stream()).toList();
    boolean flat = texts.size() == 1 && statement.count("select") == 1;
    for (Tokens text : texts) {
      new Calls(catalog, text, verdict).check();
      new Hazards(text, flat, columns, verdict).check();
    }
  }

  Collection<Relation> relations() {
    return relations.values();
  }

  /** Returns the query of each view among the relations. */
  Map<Name, Tokens> views() {
    return views;
  }

  Verdict verdict() {
    return verdict;
  }

  /** Returns the queries of the views that are new. */
  private List<Tokens> addRelations(Tokens tokens) throws SQLException {
    List<Name> candidates = candidates(tokens);
    catalog.load(candidates);
    List<Tokens> queries = new ArrayList<>();
    for (Name candidate : candidates) {
      Relation relation = catalog.find(candidate);
      if (relation == null || relations.putIfAbsent(relation.name(), relation) != null) {
        continue;
      }
      if (relations.size() > MAX_RELATIONS) {
        verdict.add(Purity.UNKNOWN, "it names more than " + MAX_RELATIONS + " tables and views");
        break;
      }
      if (!relation.refusal().isEmpty()) {
        verdict.add(relation.runsCode() ? Purity.UNKNOWN : Purity.HARMLESS, relation.refusal());
      }
      if (relation.viewSql() != null) {
        Tokens query = Tokens.of(relation.viewSql(), tokens.product());
        if (query == null || !readsAlike(query)) {
          verdict.add(Purity.UNKNOWN, "the view " + relation.name() + " is not readable");
        } else {
          views.put(relation.name(), query);
          queries.add(query);
        }
      }
    }
    return queries;
  }

  private boolean readsAlike(Tokens view) {
    return !view.hasDoubleQuotedString()
        && (catalog.settings().defaultEscapes() || !view.hasBackslash());
  }

  private static List<Name> candidates(Tokens tokens) {
    List<Name> names = new ArrayList<>();
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      if (!token.isName() || isPostgresCall(tokens, i)) {
        continue;
      }
      if (tokens.startOfName(i) < i) {
        names.add(new Name(tokens.get(i - 2).text(), token.text()));
      }
      // MySQL takes "FROM .t" for "FROM t".
      boolean afterKeyword = tokens.get(i - 2).is("from") || tokens.get(i - 2).is("join");
      if ((tokens.startOfName(i) == i || afterKeyword)
          && !tokens.get(i + 1).is(".")
          && !BEFORE_COLUMNS.contains(tokens.keyword(i - 1))) {
        names.add(new Name("", token.text()));
      }
    }
    return names;
  }

  private static boolean isPostgresCall(Tokens tokens, int index) {
    return tokens.product() == Product.POSTGRES
        && tokens.get(index + 1).is("(")
        && !tokens.get(tokens.startOfName(index) - 1).is("into");
  }
}
