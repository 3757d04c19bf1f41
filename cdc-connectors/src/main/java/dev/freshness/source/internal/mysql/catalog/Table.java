package dev.freshness.source.internal.mysql.catalog;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.mysql.server.MarksTable;
import dev.freshness.source.internal.mysql.server.TableName;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A table as the catalog had it at one moment.
 *
 * @param definition differs whenever anything else here does
 * @param problem why it cannot be captured; null if it can
 * @param columns empty if it is missing or may not be seen
 * @param versioned whether it keeps old versions of rows, which the log shows as rows too
 * @param hasHiddenColumns whether the log's rows may go on after the last column
 */
public record Table(
    TableName name,
    String definition,
    @Nullable Problem problem,
    List<Column> columns,
    List<String> primaryKey,
    List<List<String>> uniqueKeys,
    List<ForeignKey> foreignKeys,
    boolean versioned,
    boolean hasHiddenColumns) {

  /** The definition of a table that is known not to exist. */
  static final String MISSING = "missing";

  static Table unseen(TableName name, String definition, Problem problem) {
    return new Table(
        name, definition, problem, List.of(), List.of(), List.of(), List.of(), false, false);
  }

  /** Returns whether it may exist, with foreign keys that are not known. */
  boolean isUnknown() {
    return columns.isEmpty() && !definition.equals(MISSING);
  }

  boolean takesMarks() {
    return definition.contains(" COMMENT='" + MarksTable.COMMENT + "'");
  }

  @Nullable Column column(String wanted) {
    return columns.stream().filter(c -> c.name().equalsIgnoreCase(wanted)).findAny().orElse(null);
  }

  /** Returns whether a row of the log with so many cells can be one of this table's. */
  public boolean fits(int cells) {
    return cells == columns.size() || (hasHiddenColumns && cells > columns.size());
  }
}
