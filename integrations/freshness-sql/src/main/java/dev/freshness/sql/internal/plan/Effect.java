package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Name;
import java.util.Set;

/**
 * What a statement may change.
 *
 * @param tables those that it may write, if its reach is {@link Reach#TABLES}
 * @param session whether it may change the session's settings
 */
public record Effect(Reach reach, Set<Name> tables, boolean session) {
  /** How far its writes go, from the least to the most. */
  public enum Reach {
    NOTHING,
    TABLES,
    ANY_TABLE,
    /** Any table, and any definition. */
    ANYTHING
  }

  public static final Effect NONE = new Effect(Reach.NOTHING, Set.of(), false);
  public static final Effect SESSION = new Effect(Reach.NOTHING, Set.of(), true);
  public static final Effect ANY_TABLE = new Effect(Reach.ANY_TABLE, Set.of(), true);
  public static final Effect ANYTHING = new Effect(Reach.ANYTHING, Set.of(), true);

  public boolean isBroad() {
    return reach == Reach.ANY_TABLE || reach == Reach.ANYTHING;
  }
}
