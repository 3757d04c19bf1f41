package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.postgres.catalog.Publication.Repair;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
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

  /** What to do where the old values cannot come from {@code REPLICA IDENTITY FULL}. */
  String USING_INDEX =
      "make a unique index on NOT NULL columns that include the key, and name it with REPLICA"
          + " IDENTITY USING INDEX";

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
      problem = unknownColumn(table, "key", capture.key(), capture.isOnDemand());
    }
    if (problem == null) {
      problem = unknownColumn(table, "columns", capture.columns(), false);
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
    if (problem == null && !capture.isOnDemand()) {
      problem = oldValuesProblem(table, key);
    }
    if (problem != null) {
      return new Refused(problem, false);
    }

    List<Attribute> columns =
        capture.columns() == null ? table.attributes() : find(table, capture.columns());
    return new Covered(key, columns, noPushes(table, key, columns));
  }

  /** Returns why no keyspace can be served from the table, or null. */
  private static @Nullable Problem tableProblem(Table table) {
    if (table.extension() != null) {
      return Problem.of(
          "the extension %s has a hand in %s, and is not known to leave all its changes in the log"
              .formatted(table.extension(), table.name()));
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
      if (member.holdsRows() && !"heap".equals(member.accessMethod())) {
        return Problem.of(
            "%s is stored by the access method %s, and only heap is known to log every change"
                .formatted(name, member.accessMethod()));
      }
      if (member.uncounted()) {
        return Problem.of(
            "track_counts is off, so a partition or child of %s could come and go unseen"
                .formatted(name),
            "ALTER SYSTEM SET track_counts = on",
            "SELECT pg_reload_conf()");
      }
      if (member.identity().virtualColumn() && member.holdsRows()) {
        return Problem.of(
            name
                + " has a virtual generated column in its replica identity, so publishing it would"
                + " make its UPDATEs and DELETEs fail; "
                + USING_INDEX);
      }
      if (member.columnsDifferOnlyInCase()) {
        return Problem.of(name + " has columns whose names differ only in case; rename one");
      }
    }
    List<Member> keyless = lacking(table, member -> List.of().equals(member.identity().columns()));
    return keyless.isEmpty()
        ? null
        : needsFullIdentity(
            keyless.get(0).name()
                + " has no replica identity, such as a primary key that is not deferrable, so"
                + " publishing it would make its UPDATEs and DELETEs fail",
            keyless);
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

  /** Returns the members that hold rows, and whose replica identity falls short. */
  private static List<Member> lacking(Table table, Predicate<Member> fallsShort) {
    return table.members().stream().filter(Member::holdsRows).filter(fallsShort).toList();
  }

  /** Gives no advice that would make the application's writes fail. */
  private static Problem needsFullIdentity(String cause, List<Member> members) {
    if (members.stream().allMatch(member -> member.identity().mayBeFull())) {
      return new Problem(
          cause,
          members.stream()
              .map(member -> "ALTER TABLE %s REPLICA IDENTITY FULL".formatted(member.name()))
              .toList());
    }
    return Problem.of(
        cause
            + ". A full replica identity would make its UPDATEs and DELETEs fail, as a publication"
            + " leaves out a generated or unlisted column; "
            + USING_INDEX);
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
      Table table, String setting, @Nullable List<String> names, boolean exact) {
    for (String name : names == null ? List.<String>of() : names) {
      Attribute found = table.attribute(name);
      if (found == null || (exact && !found.name().equals(name))) {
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
    return null;
  }

  /** Returns what keeps the log from saying which value of the key a row has left, or null. */
  static @Nullable Problem oldValuesProblem(Table table, List<Attribute> key) {
    List<Member> lacking = lacking(table, member -> !member.logsOld(key));
    return lacking.isEmpty()
        ? null
        : needsFullIdentity(
            "the log does not hold the old values of the key %s of %s"
                .formatted(names(key), table.name()),
            lacking);
  }

  private static Refused unpublished(Table table, Publication publication, List<Repair> repairs) {
    boolean automatic = repairs.stream().allMatch(Repair::automatic);
    if (automatic && !publication.publishesUpdates() && !publication.harms().isEmpty()) {
      String cause =
          "the publication %s is suspended until it can let go of %s, whose UPDATEs would fail"
              .formatted(publication.name(), publication.harms().get(0).table());
      return new Refused(Problem.of(cause), true);
    }
    String cause =
        "the publication %s does not publish every change of %s, and "
                .formatted(publication.name(), table.name())
            + (automatic
                ? "is put right as soon as the table's lock is free"
                : "it takes the owner to put that right");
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

  private static List<Attribute> find(Table table, List<String> names) {
    return names.stream().map(name -> Objects.requireNonNull(table.attribute(name))).toList();
  }

  private static List<String> names(List<Attribute> attributes) {
    return attributes.stream().map(Attribute::name).toList();
  }
}
