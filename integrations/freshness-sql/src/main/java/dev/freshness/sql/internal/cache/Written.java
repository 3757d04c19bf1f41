package dev.freshness.sql.internal.cache;

import dev.freshness.sql.internal.plan.Effect;
import java.util.HashSet;
import java.util.Set;

/** What one transaction may have written so far. */
final class Written {
  private final Set<Integer> slots = new HashSet<>();
  private boolean anyTable;
  private boolean anyDefinition;

  void add(Effect effect, String database) {
    anyTable |= effect.isBroad();
    anyDefinition |= effect.reach() == Effect.Reach.ANYTHING;
    effect.tables().forEach(table -> slots.add(OwnWrites.slot(database, table)));
  }

  Written and(Written other) {
    Written both = new Written();
    both.slots.addAll(slots);
    both.slots.addAll(other.slots);
    both.anyTable = anyTable || other.anyTable;
    both.anyDefinition = anyDefinition || other.anyDefinition;
    return both;
  }

  Set<Integer> slots() {
    return slots;
  }

  boolean anyTable() {
    return anyTable;
  }

  boolean anyDefinition() {
    return anyDefinition;
  }
}
