package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Catalog;
import dev.freshness.sql.internal.plan.Item.Field;
import dev.freshness.sql.internal.plan.Occurrence.Ref;
import dev.freshness.sql.internal.text.Product;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.schema.Column;
import net.sf.jsqlparser.schema.Table;
import org.jspecify.annotations.Nullable;

/**
 * Says which column a name stands for at one place in a query, and nothing where that is in doubt.
 *
 * @param visible the items that a name here can reach
 * @param all every item of the same SELECT
 * @param merges whether USING or NATURAL has made columns that belong to no one item
 */
record Frame(
    Catalog catalog,
    Parsed parsed,
    List<Item> visible,
    List<Item> all,
    boolean merges,
    @Nullable Frame outer) {
  private static final Set<String> CONSTANTS = Set.of("true", "false", "null", "unknown");

  /** A column, and the item that has it. */
  record Found(Item item, Ref ref) {}

  Frame seeing(List<Item> items) {
    return new Frame(catalog, parsed, items, all, merges, outer);
  }

  @Nullable Found find(Expression expression) {
    if (!(Conditions.bare(expression) instanceof Column column)
        || column.getArrayConstructor() != null
        || CONSTANTS.contains(column.getColumnName().toLowerCase(Locale.ROOT))) {
      return null;
    }
    String name = parsed.name(column.getColumnName());
    if (column.getTable() != null && column.getTable().getName() != null) {
      Item item = item(column.getTable());
      return item == null ? null : findIn(List.of(item), name);
    }
    // If another item has it too, the database refuses the query.
    return merges ? null : findIn(visible, name);
  }

  @Nullable Item item(Table qualifier) {
    String name = catalog.fold(parsed.name(qualifier.getName()));
    List<Item> named = all.stream().filter(item -> item.name().equals(name)).toList();
    if (named.isEmpty()) {
      boolean complete = all.stream().noneMatch(item -> item.name().isEmpty());
      return outer != null && complete ? outer.item(qualifier) : null;
    }
    Item item = named.get(0);
    String schema = qualifier.getSchemaName();
    boolean matches =
        named.size() == 1
            && visible.contains(item)
            && (schema == null || catalog.fold(parsed.name(schema)).equals(item.schema()));
    return matches ? item : null;
  }

  private @Nullable Found findIn(List<Item> items, String name) {
    Found found = null;
    int count = 0;
    for (Item item : items) {
      for (Field field : item.columns() == null ? List.<Field>of() : item.columns()) {
        if (isSameColumn(field.name(), name)) {
          count++;
          found = field.ref() == null ? null : new Found(item, field.ref());
        }
      }
    }
    return count == 1 ? found : null;
  }

  boolean isSameColumn(String one, String other) {
    return parsed.tokens().product() == Product.MYSQL
        ? one.equalsIgnoreCase(other)
        : one.equals(other);
  }
}
