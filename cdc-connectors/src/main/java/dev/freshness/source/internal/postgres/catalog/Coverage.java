package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.postgres.catalog.Publication.Repair;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Whether the log tells of every change to what a capture's loaders read. */
public sealed interface Coverage {
  /**
   * It does.
   *
   * @param noPushes why changes cannot carry rows; null if they can
   */
  record Covered(List<Attribute> key, List<Attribute> columns, @Nullable String noPushes)
      implements Coverage {}

  /**
   * It does not.
   *
   * @param automatic whether the log's reader mends that by itself
   */
  record Refused(Problem problem, boolean automatic) implements Coverage {}

  /** Decides coverage where the log passes through other hands, which may leave changes out. */
  interface Rule {
    Coverage of(Capture capture, Catalog catalog);
  }

  static Coverage of(Capture capture, Catalog catalog) {
    Table table = catalog.table(capture.table());
    Coverage coverage = ofTable(capture, table);
    List<Repair> repairs = catalog.publication().repairs(table);
    return (coverage instanceof Refused || repairs.isEmpty())
        ? coverage
        : unpublished(table, catalog.publication(), repairs);
  }

  /** Returns the coverage that the capture has once its table is published. */
  static Coverage ofTable(Capture capture, Table table) {
    Problem problem = table.exists() ? tableProblem(table) : missing(capture.table(), table);
    if (problem == null && !capture.loadersBypassRowSecurity()) {
      problem = rowSecurity(table);
    }
    if (problem == null) {
      problem = unknownColumn(table, "key", capture.key());
    }
    if (problem == null) {
      problem = unknownColumn(table, "columns", capture.columns());
    }
    if (problem == null && capture.key() == null && table.primaryKey().isEmpty()) {
      problem =
          Problem.of(
              "%s has no primary key; add one, or name the key's columns with key: [...]"
                  .formatted(table.name()));
    }
    if (problem != null) {
      return new Refused(problem, false);
    }
    List<Attribute> key = find(table, capture.key() == null ? table.primaryKey() : capture.key());
    problem = keyProblem(table, key);
    if (problem != null) {
      return new Refused(problem, false);
    }

    List<Attribute> columns =
        capture.columns() == null ? table.attributes() : find(table, capture.columns());
    return new Covered(key, columns, noPushes(table, key, columns));
  }

  /** Returns why the table must not be published at all, or null. */
  static @Nullable Problem tableProblem(Table table) {
    if (!table.exists()) {
      return Problem.of("there is no such table");
    }
    for (Member member : table.members()) {
      String name = member.name();
      if (member.kind() != 'r' && member.kind() != 'p') {
        return Problem.of(
            "%s is %s, whose changes are not in the log; capture ordinary tables instead"
                .formatted(name, kind(member)));
      }
      if (!member.logged()) {
        return Problem.of(
            name + " is unlogged, so its changes are not in the log",
            "ALTER TABLE %s SET LOGGED".formatted(name));
      }
      if (member.columnsDifferOnlyInCase()) {
        return Problem.of(name + " has columns whose names differ only in case; rename one");
      }
    }
    Member member = withoutIdentity(table);
    return member == null
        ? null
        : Problem.of(
            member.name()
                + " has no replica identity, such as a primary key that is not deferrable, so"
                + " publishing it would make its UPDATEs and DELETEs fail",
            identityFull(member));
  }

  private static @Nullable Problem rowSecurity(Table table) {
    for (Member member : table.members()) {
      if (member.rowSecurity()) {
        return Problem.of(
            member.name()
                + " has row-level security, so what a query returns can change with no change to"
                + " its rows, and pushed rows would bypass its policies; if every loader bypasses"
                + " them too, say so with the setting loaders-bypass-row-security");
      }
    }
    return null;
  }

  static @Nullable Member withoutIdentity(Table table) {
    return table.members().stream()
        .filter(member -> member.holdsRows() && List.of().equals(member.identity()))
        .findFirst()
        .orElse(null);
  }

  private static String kind(Member member) {
    return switch (member.kind()) {
      case 'v' -> "a view";
      case 'm' -> "a materialized view";
      case 'f' -> "a foreign table";
      case 'S' -> "a sequence";
      default -> "no table";
    };
  }

  private static Problem missing(String name, Table table) {
    return Problem.of(
        "the table %s does not exist; ".formatted(name)
            + (table.lookalikes().isEmpty()
                ? "create it, or correct the keyspace's table, which is written as schema.table"
                : "did you mean " + String.join(" or ", table.lookalikes()) + "?"));
  }

  private static @Nullable Problem unknownColumn(
      Table table, String setting, @Nullable List<String> names) {
    for (String name : names == null ? List.<String>of() : names) {
      if (table.attribute(name) == null) {
        return Problem.of(
            "%s has no column %s; the keyspace's %s may name any of %s"
                .formatted(table.name(), name, setting, names(table.attributes())));
      }
    }
    return null;
  }

  private static @Nullable Problem keyProblem(Table table, List<Attribute> key) {
    for (Attribute column : key) {
      String subject = "the key column %s of %s".formatted(column.name(), table.name());
      if (column.array() || Keys.typeOf(column.type()) == null) {
        return Problem.of(
            "%s is of type %s; choose a key of integer, numeric, text, enum, uuid, date, timestamp,"
                    .formatted(subject, column.typeName())
                + " boolean or bytea columns");
      }
      if (column.generated()) {
        return Problem.of(subject + " is generated, so it is not in the log; choose another key");
      }
      if (!column.deterministic()) {
        return Problem.of(
            subject
                + " has a nondeterministic collation, so it is unknown which spellings match a"
                + " row; choose another key, or use citext");
      }
    }
    List<String> statements = new ArrayList<>();
    for (Member member : table.members()) {
      List<String> identity = member.identity();
      if (member.holdsRows() && identity != null && !identity.containsAll(names(key))) {
        statements.add(identityFull(member));
      }
    }
    return statements.isEmpty()
        ? null
        : new Problem(
            "the log does not hold the old values of the key %s of %s"
                .formatted(names(key), table.name()),
            statements);
  }

  private static Refused unpublished(Table table, Publication publication, List<Repair> repairs) {
    boolean automatic = repairs.stream().allMatch(Repair::automatic);
    String cause =
        "the publication %s does not publish every change of %s, and "
                .formatted(publication.name(), table.name())
            + (automatic ? "is about to be put right" : "it takes the owner to put that right");
    return new Refused(new Problem(cause, Publication.statements(repairs)), automatic);
  }

  private static @Nullable String noPushes(
      Table table, List<Attribute> key, List<Attribute> columns) {
    if (table.uniqueKeys().stream().noneMatch(names(key)::containsAll)) {
      return "a key can have several rows";
    }
    if (table.members().stream().filter(member -> member.partitionOf() == 0).count() > 1) {
      return "tables that inherit can hold the same key";
    }
    for (Attribute column : key) {
      if (Keys.isFolded(column.type())) {
        return "which spellings of the key column %s match depends on the loader's query"
            .formatted(column.name());
      }
    }
    for (Attribute column : columns) {
      if (column.generated() || column.type() == ColumnType.OTHER) {
        return "the column %s is %s; leave it out of the keyspace's columns to get updates"
            .formatted(
                column.name(), column.generated() ? "generated" : "of type " + column.typeName());
      }
    }
    return null;
  }

  private static String identityFull(Member member) {
    return "ALTER TABLE %s REPLICA IDENTITY FULL".formatted(member.name());
  }

  private static List<Attribute> find(Table table, List<String> names) {
    return names.stream().map(name -> Objects.requireNonNull(table.attribute(name))).toList();
  }

  private static List<String> names(List<Attribute> attributes) {
    return attributes.stream().map(Attribute::name).toList();
  }
}
