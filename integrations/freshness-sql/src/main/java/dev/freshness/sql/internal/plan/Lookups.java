package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.catalog.Settings;
import dev.freshness.sql.internal.plan.Item.Field;
import dev.freshness.sql.internal.plan.Occurrence.Ref;
import java.util.ArrayList;
import java.util.List;

/** Recognises a query of plain columns by a unique key, whose result one pushed row gives. */
final class Lookups {
  private Lookups() {}

  /** Returns the result's columns, or none if it is no such query. */
  static List<Column> pushedColumns(Block block) {
    Frame frame = block.frame();
    Occurrence occurrence = frame.all().size() == 1 ? frame.all().get(0).occurrence() : null;
    if (occurrence == null
        || frame.parsed().tokens().has("only")
        || frame.parsed().tokens().has("partition")
        || !isByOneKey(block, occurrence)) {
      return List.of();
    }
    List<Column> columns = new ArrayList<>();
    for (Field field : block.fields()) {
      if (field.ref() == null || !canSpell(field.ref().column(), frame.catalog().settings())) {
        return List.of();
      }
      columns.add(field.ref().column());
    }
    return columns;
  }

  /** Each column of the key is pinned, so with as many conditions as columns there is no other. */
  private static boolean isByOneKey(Block block, Occurrence occurrence) {
    List<Column> key = occurrence.pinnedUniqueKey();
    return !key.isEmpty()
        && Conditions.conjuncts(block.select().getWhere()).size() == key.size()
        && Conditions.equalities(block.select().getWhere(), block.frame()).size() == key.size()
        && key.stream()
            .map(column -> new Ref(occurrence, column).pin())
            .allMatch(pin -> pin != null && pin.size() == 1 && pin.get(0) instanceof Term.Slot);
  }

  private static boolean canSpell(Column column, Settings settings) {
    return switch (column.type()) {
      case BINARY_UUID, TIME, OTHER -> false;
      case INSTANT -> settings.utc();
      default -> true;
    };
  }
}
