package dev.freshness.source.internal.mysql.catalog;

import dev.freshness.source.internal.mysql.catalog.ForeignKey.Effect;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The changes to one table that foreign keys carry on, by any number of steps, to a captured table.
 * The log holds only the first change of such a chain.
 *
 * @param onDelete whether deleting a row does
 * @param onUpdate the columns whose change does
 */
public record Cascade(Table parent, boolean onDelete, List<Column> onUpdate) {
  /** A deletion from a table, or with a column, a change to that. */
  private record Cause(Table table, @Nullable Column column) {}

  /** Tells an operator what it costs the captured table. */
  public String describe() {
    List<String> causes = new ArrayList<>();
    if (onDelete) {
      causes.add(parent.versioned() ? "each update or delete" : "each delete");
    }
    onUpdate.forEach(column -> causes.add("each change to " + column.name()));
    causes.add("DDL");
    return "foreign keys cascade from %s, so these reset it when they happen there: %s"
        .formatted(parent.name(), String.join(", ", causes));
  }

  /** Returns a cascade for each table that starts one. The child itself may be among them. */
  static List<Cascade> into(Table child, Catalog catalog) throws SQLException {
    Deque<Cause> open = new ArrayDeque<>();
    open.add(new Cause(child, null));
    child.columns().forEach(column -> open.add(new Cause(child, column)));
    Map<Table, Set<Cause>> found = new LinkedHashMap<>();
    while (!open.isEmpty()) {
      Cause effect = open.remove();
      for (ForeignKey key : effect.table().foreignKeys()) {
        boolean byDelete = brings(key, key.onDelete(), effect);
        boolean byUpdate = brings(key, key.onUpdate(), effect);
        if (byDelete || byUpdate) {
          Table parent = catalog.table(key.parent());
          Set<Cause> causes = found.computeIfAbsent(parent, p -> new HashSet<>());
          if (byDelete && causes.add(new Cause(parent, null))) {
            open.add(new Cause(parent, null));
          }
          for (String name : byUpdate ? key.parentColumns() : List.<String>of()) {
            Column column = parent.column(name);
            if (column != null && causes.add(new Cause(parent, column))) {
              open.add(new Cause(parent, column));
            }
          }
        }
      }
    }
    return found.entrySet().stream().map(each -> of(each.getKey(), each.getValue())).toList();
  }

  private static boolean brings(ForeignKey key, Effect action, Cause effect) {
    Column column = effect.column();
    return column == null
        ? action == Effect.DELETE
        : action == Effect.UPDATE
            && (column.isGenerated()
                || key.columns().stream().anyMatch(column.name()::equalsIgnoreCase));
  }

  private static Cascade of(Table parent, Set<Cause> causes) {
    return new Cascade(
        parent,
        causes.contains(new Cause(parent, null)),
        parent.columns().stream().filter(c -> causes.contains(new Cause(parent, c))).toList());
  }
}
