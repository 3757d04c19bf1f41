package dev.freshness.source.internal.mysql.catalog;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Whether the log tells of every change to what a capture's loaders read. */
public sealed interface Coverage {
  /** Returns the tables on which the answer rests: the captured one, then those that cascade. */
  List<Table> tables();

  /**
   * It does.
   *
   * @param noPushes why changes cannot carry rows; null if they can
   */
  record Covered(
      Table table,
      List<Cascade> cascades,
      List<Column> key,
      List<Column> columns,
      @Nullable String noPushes)
      implements Coverage {
    @Override
    public List<Table> tables() {
      return withParents(table, cascades);
    }
  }

  /** It does not. */
  record Refused(List<Table> tables, Problem problem) implements Coverage {}

  static Coverage of(Capture capture, Catalog catalog) throws SQLException {
    Table table = catalog.table(capture.table());
    List<Cascade> cascades = Cascade.into(table, catalog);
    List<String> keyNames = Objects.requireNonNullElse(capture.key(), table.primaryKey());
    Problem problem = table.problem();
    if (capture.isOnDemand() && table.takesMarks()) {
      problem = Problem.of(table.name() + " takes the marks of a broker, and is not served");
    }
    if (problem == null) {
      problem = namingProblem(capture, table, keyNames);
    }
    if (problem == null) {
      problem = keyProblem(table, find(table, keyNames));
    }
    if (problem == null) {
      problem = parentProblem(table, cascades);
    }
    if (problem != null) {
      return new Refused(withParents(table, cascades), problem);
    }
    List<Column> key = find(table, keyNames);
    List<Column> columns =
        capture.columns() == null ? table.columns() : find(table, capture.columns());
    return new Covered(table, cascades, key, columns, noPushes(table, key, columns));
  }

  private static @Nullable Problem namingProblem(Capture capture, Table table, List<String> key) {
    if (capture.key() == null && key.isEmpty()) {
      return Problem.of(
          table.name() + " has no primary key; add one, or name the key's columns with key: [...]");
    }
    List<String> named = new ArrayList<>(key);
    named.addAll(Objects.requireNonNullElse(capture.columns(), List.of()));
    for (String name : named) {
      if (table.column(name) == null) {
        return Problem.of(
            "%s has no column %s; the keyspace's key and columns may name any of %s"
                .formatted(table.name(), name, names(table.columns())));
      }
    }
    return null;
  }

  private static @Nullable Problem keyProblem(Table table, List<Column> key) {
    for (Column column : key) {
      String flaw = KeyPart.flaw(column);
      if (flaw != null) {
        return Problem.of(
            "the key column %s of %s %s".formatted(column.name(), table.name(), flaw));
      }
    }
    return null;
  }

  private static @Nullable Problem parentProblem(Table table, List<Cascade> cascades) {
    for (Cascade cascade : cascades) {
      Problem unseen = cascade.parent().problem();
      if (unseen != null && cascade.parent().isUnknown()) {
        return new Problem(
            "foreign keys cascade from %s to %s, but %s"
                .formatted(cascade.parent().name(), table.name(), unseen.cause()),
            unseen.statements());
      }
    }
    return null;
  }

  private static @Nullable String noPushes(Table table, List<Column> key, List<Column> columns) {
    if (table.uniqueKeys().stream().noneMatch(names(key)::containsAll)) {
      return "a key can have several rows";
    }
    if (table.versioned()) {
      return "the log holds the table's history among its rows";
    }
    for (Column column : key) {
      if (!KeyPart.isExact(column)) {
        return "several spellings of the key column %s are taken as one".formatted(column.name());
      }
    }
    for (Column column : columns) {
      if (Values.reader(column) == null) {
        return "the column %s is %s; leave it out of the keyspace's columns to get updates"
            .formatted(
                column.name(),
                column.isVirtual() ? "virtual" : "of type " + KeyPart.typeName(column));
      }
    }
    return null;
  }

  private static List<Table> withParents(Table table, List<Cascade> cascades) {
    return Stream.concat(Stream.of(table), cascades.stream().map(Cascade::parent))
        .distinct()
        .toList();
  }

  private static List<Column> find(Table table, List<String> names) {
    return names.stream().map(name -> Objects.requireNonNull(table.column(name))).toList();
  }

  static List<String> names(List<Column> columns) {
    return columns.stream().map(Column::name).toList();
  }
}
