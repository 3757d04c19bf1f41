package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Catalog;
import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.plan.Conditions.Equality;
import dev.freshness.sql.internal.plan.Occurrence.Ref;
import dev.freshness.sql.internal.text.Tokens;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds each occurrence of a table in a query, and the keys that pin it down.
 *
 * <p>A condition pins a column if rows that fail it cannot affect the result: WHERE does so for the
 * items of its own SELECT, and ON for the side of its join that is not preserved. Once a column is
 * pinned, think of its other rows as gone. It then has only those values or NULL wherever it is
 * seen, so an equality with it pins the other column to the same values.
 */
final class Narrowing {
  private static final int MAX_OCCURRENCES = 128;

  private record Link(Ref target, Ref source) {}

  private final Catalog catalog;
  private final Map<Name, Tokens> views;
  private final List<Occurrence> occurrences = new ArrayList<>();
  private final Set<Name> relations = new HashSet<>();
  private final List<Link> links = new ArrayList<>();
  private final List<Column> pushed;
  private int visits;

  /**
   * Narrows a query.
   *
   * @throws Unclear if its structure is not understood
   */
  Narrowing(Catalog catalog, Tokens query, Map<Name, Tokens> views) {
    this.catalog = catalog;
    this.views = views;
    Block top = new Walk(this, new Parsed(query, false)).run();
    for (boolean spread = true; spread; ) {
      spread = false;
      for (Link link : links) {
        List<Term> values = link.source().pin();
        spread |= values != null && link.target().pinTo(values);
      }
    }
    if (top != null) {
      ResultKeys.pin(top);
    }
    pushed = top == null || occurrences.size() != 1 ? List.of() : Lookups.pushedColumns(top);
  }

  List<Occurrence> occurrences() {
    return occurrences;
  }

  /** Returns the tables and views that the parser found. */
  Set<Name> relations() {
    return relations;
  }

  List<Column> pushed() {
    return pushed;
  }

  Catalog catalog() {
    return catalog;
  }

  void visit(Name relation) {
    relations.add(relation);
    if (++visits > MAX_OCCURRENCES) {
      throw new Unclear();
    }
  }

  void add(Occurrence occurrence) {
    occurrences.add(occurrence);
  }

  /** Walks a view once more, as each use has occurrences of its own. */
  @Nullable Block walkView(Name view) {
    Tokens query = views.get(view);
    if (query == null) {
      throw new Unclear();
    }
    return new Walk(this, new Parsed(query, true)).run();
  }

  /** Pins by the equalities whose column belongs to one of these items. */
  void pin(List<Equality> equalities, List<Item> items) {
    for (Equality equality : equalities) {
      if (items.contains(equality.target().item())) {
        Ref target = equality.target().ref();
        if (equality.source() == null) {
          target.pinTo(equality.values());
        } else {
          links.add(new Link(target, equality.source().ref()));
        }
      }
    }
  }
}
