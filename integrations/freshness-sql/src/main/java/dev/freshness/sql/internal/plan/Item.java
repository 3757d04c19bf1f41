package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.plan.Occurrence.Ref;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One thing in a FROM clause.
 *
 * @param name what qualifies its columns, folded; empty if nothing does
 * @param schema what may qualify that name in turn, folded; empty if it has an alias
 * @param columns null if a condition on them may not be moved into it
 * @param occurrence set if it is a table
 */
record Item(
    String name, String schema, @Nullable List<Field> columns, @Nullable Occurrence occurrence) {
  /** A column of an item or of a result, and the table's column that it is, if any. */
  record Field(String name, @Nullable Ref ref) {}

  static Item opaque(String name) {
    return new Item(name, "", null, null);
  }
}
