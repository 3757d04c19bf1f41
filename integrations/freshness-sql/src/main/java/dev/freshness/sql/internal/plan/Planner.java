package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Catalog;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.catalog.Purity;
import dev.freshness.sql.internal.catalog.Relation;
import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Text;
import dev.freshness.sql.internal.text.Tokens;
import dev.freshness.sql.internal.text.Verb;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Learns what a query or a write does. The catalog and the database name its tables, and the parser
 * only narrows them to keys. Where they disagree, the query is refused.
 */
public final class Planner {
  private static final int MAX_TOKENS = 4_000;
  private static final int MAX_DEPTH = 24;

  private final Catalog catalog;
  private final Text text;
  private final Tokens tokens;
  private final Screening screening;

  /** Reads the catalog, unless it has all been read before. */
  public Planner(Catalog catalog, Text text) throws SQLException {
    this.catalog = catalog;
    this.text = text;
    this.tokens = Objects.requireNonNull(Tokens.of(text.sql(), text.product()));
    this.screening = new Screening(catalog, tokens);
  }

  public Effect effect() {
    Purity purity = screening.verdict().purity();
    if (purity == Purity.UNKNOWN) {
      return Effect.ANYTHING;
    }
    if (text.verb() == Verb.QUERY) {
      return purity == Purity.SETTING ? Effect.SESSION : Effect.NONE;
    }
    Set<Name> tables = new HashSet<>();
    for (Relation relation : screening.relations()) {
      if (relation.writes() == null) {
        return Effect.ANY_TABLE;
      }
      tables.addAll(relation.writes());
    }
    return tables.isEmpty() || hasUnknownTarget()
        ? Effect.ANY_TABLE
        : new Effect(Effect.Reach.TABLES, tables, purity == Purity.SETTING);
  }

  /** A table that the catalog does not show can still be written, as a temporary one is. */
  private boolean hasUnknownTarget() {
    int start = tokens.get(1).is("into") || tokens.get(1).is("from") ? 2 : 1;
    int end = tokens.endOfName(start);
    String schema = end > start ? tokens.get(end - 2).text() : "";
    return !tokens.get(0).is("with")
        && catalog.find(new Name(schema, tokens.get(end).text())) == null;
  }

  /** Asks the database too, and so needs parameters of the types that the query is run with. */
  public Plan plan(List<Parameter> parameters) throws SQLException {
    if (text.verb() != Verb.QUERY) {
      return Plan.refused(effect(), "it writes");
    }
    if (screening.verdict().purity() != Purity.PURE) {
      return refused(screening.verdict().reason());
    }
    if (isHuge(tokens) || screening.views().values().stream().anyMatch(Planner::isHuge)) {
      return refused("it is too long or too deeply nested");
    }
    Set<Name> named =
        screening.relations().stream().map(Relation::name).collect(Collectors.toSet());
    if (named.isEmpty()) {
      return refused("it reads no table");
    }
    Narrowing narrowing = narrow();
    Set<Name> told = catalog.relationsOf(text.sql(), parameters);
    if (told == null && narrowing == null) {
      return refused("the parser does not understand it");
    }
    if (told != null
        && !(named.containsAll(told)
            && (narrowing == null || narrowing.relations().containsAll(told)))) {
      return refused("the database says that it reads a table which its text does not name");
    }
    return followed(told == null ? named : told, narrowing);
  }

  private Plan followed(Set<Name> relations, @Nullable Narrowing narrowing) {
    List<Relation> tables =
        screening.relations().stream()
            .filter(relation -> relations.contains(relation.name()) && relation.viewSql() == null)
            .toList();
    if (tables.isEmpty()) {
      return refused("it reads no table");
    }
    List<Read> reads = tables.stream().flatMap(t -> readsOf(t, narrowing).stream()).toList();
    return new Plan(
        Effect.NONE,
        "",
        reads,
        relations,
        tables.stream().anyMatch(Relation::changedByAnyWrite),
        narrowing == null || reads.size() != 1 ? List.of() : narrowing.pushed());
  }

  /** Returns one read of the whole table if any occurrence needs that. */
  private static List<Read> readsOf(Relation table, @Nullable Narrowing narrowing) {
    List<Read> reads =
        narrowing == null
            ? List.of()
            : narrowing.occurrences().stream()
                .filter(occurrence -> occurrence.table().name().equals(table.name()))
                .map(Occurrence::read)
                .toList();
    return reads.isEmpty() || reads.stream().anyMatch(read -> read.key().isEmpty())
        ? List.of(new Occurrence(table).read())
        : reads;
  }

  private @Nullable Narrowing narrow() {
    try {
      return new Narrowing(catalog, tokens, screening.views());
    } catch (RuntimeException | StackOverflowError | LinkageError e) {
      // Besides Unclear, this is how the parser's own faults show, or a version that does not fit.
      return null;
    }
  }

  private static boolean isHuge(Tokens query) {
    return query.size() > MAX_TOKENS || query.depth() > MAX_DEPTH;
  }

  private Plan refused(String reason) {
    return Plan.refused(effect(), reason);
  }
}
