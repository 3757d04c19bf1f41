package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.catalog.Relation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One place where a query reads a table. A column of it is <em>pinned</em> to some values if the
 * result stays the same when the rows with any other value are taken out of this occurrence.
 */
final class Occurrence {
  private static final int MAX_KEY_COLUMNS = 4;

  /** A column of one occurrence. */
  record Ref(Occurrence occurrence, Column column) {
    @Nullable List<Term> pin() {
      return occurrence.pins.get(column);
    }

    /** Returns whether that is news. The first pin stands, as any one is enough. */
    boolean pinTo(List<Term> terms) {
      return column.canBeKey() && occurrence.pins.putIfAbsent(column, terms) == null;
    }
  }

  private final Relation table;
  private final Map<Column, List<Term>> pins = new HashMap<>();

  Occurrence(Relation table) {
    this.table = table;
  }

  Relation table() {
    return table;
  }

  /** Returns the first unique key whose columns are all pinned, or none. */
  List<Column> pinnedUniqueKey() {
    for (List<String> names : table.uniqueKeys()) {
      List<Column> key =
          names.stream()
              .flatMap(name -> pins.keySet().stream().filter(c -> c.name().equals(name)))
              .toList();
      if (key.size() == names.size() && key.size() <= MAX_KEY_COLUMNS) {
        return key;
      }
    }
    return List.of();
  }

  Read read() {
    List<Column> key = pinnedUniqueKey();
    if (key.isEmpty()) {
      key = table.columns().stream().filter(pins::containsKey).limit(MAX_KEY_COLUMNS).toList();
    }
    return new Read(table.name(), key, key.stream().map(pins::get).toList());
  }
}
