package dev.freshness.sql.internal.catalog;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A table, a view, or something else that a statement can read.
 *
 * @param refusal why its reads cannot be followed; empty if they can
 * @param runsCode whether a read may run code that is not in view, such as a policy
 * @param viewSql a view's query; null for anything else
 * @param primaryKey empty if it has none
 * @param uniqueKeys the primary key first
 * @param writes the tables that a write to this one can change; null if that may be any
 * @param changedByAnyWrite whether writes that do not list it in {@code writes} may change it
 */
public record Relation(
    Name name,
    String refusal,
    boolean runsCode,
    @Nullable String viewSql,
    List<Column> columns,
    List<String> primaryKey,
    List<List<String>> uniqueKeys,
    @Nullable Set<Name> writes,
    boolean changedByAnyWrite) {

  public static Relation refused(Name name, String what, boolean runsCode) {
    String refusal = "it reads %s, %s".formatted(name, what);
    return new Relation(name, refusal, runsCode, null, List.of(), List.of(), List.of(), null, true);
  }

  static Relation view(Name name, String sql, List<Column> columns) {
    return new Relation(name, "", false, sql, columns, List.of(), List.of(), null, false);
  }
}
