package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.catalog.Name;
import java.util.List;
import java.util.Set;

/**
 * What a statement does in sessions of one kind, until a definition changes.
 *
 * @param refusal why its result cannot be followed; empty if it can
 * @param reads one for each occurrence of a table
 * @param relations the tables and views that it reads
 * @param changedByAnyWrite whether a write may change its tables without naming them
 * @param pushed the result's columns, if one pushed row gives the whole result; otherwise empty
 */
public record Plan(
    Effect effect,
    String refusal,
    List<Read> reads,
    Set<Name> relations,
    boolean changedByAnyWrite,
    List<Column> pushed) {

  public static Plan refused(Effect effect, String refusal) {
    return new Plan(effect, refusal, List.of(), Set.of(), true, List.of());
  }
}
