package dev.freshness.source.internal.postgres.catalog;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the catalog held at one moment about a table that a capture names.
 *
 * @param members the table, and then every partition and child whose rows a query of it returns,
 *     parents first; empty if there is no such table
 * @param uniqueKeys the sets of columns that no two rows share at any moment
 * @param lookalikes if there is no such table, those whose names differ only in case or schema
 * @param extension an extension that has a hand in the table and is not known to be harmless
 */
public record Table(
    Fingerprint fingerprint,
    List<Member> members,
    List<Attribute> attributes,
    List<String> primaryKey,
    List<List<String>> uniqueKeys,
    List<String> lookalikes,
    @Nullable String extension) {

  static final Table NONE =
      new Table(
          new Fingerprint(0, 0, 0), List.of(), List.of(), List.of(), List.of(), List.of(), null);

  /**
   * A hash of the catalog rows that decide what a query returns and what is published. It covers
   * their {@code xmin}, so a change that was made and undone shows too.
   *
   * @param locked what cannot change while a transaction that wrote to the table is open
   * @param unlocked what can: the publication, and the labels of enums. Such a transaction's
   *     changes are then decoded by the old catalog, however late it commits.
   */
  public record Fingerprint(long oid, long locked, long unlocked) {}

  /**
   * A relation.
   *
   * @param name qualified, and quoted where SQL needs it
   * @param kind {@code pg_class.relkind}
   * @param isPartition whether it is a partition, also of a table that is no member
   * @param partitionOf the oid of the member that this is a partition of, or 0
   * @param accessMethod null if it holds no rows
   * @param uncounted whether it has had children while the server keeps no statistics
   * @param fillers by column, the text of the value that rows from before the column was added have
   * @param listed whether the publication names it
   * @param filtered whether it does so with a row filter or a column list
   * @param owned whether the role has its owner's rights
   */
  public record Member(
      long oid,
      String name,
      char kind,
      boolean isPartition,
      long partitionOf,
      boolean logged,
      @Nullable String accessMethod,
      boolean rowSecurity,
      boolean columnsDifferOnlyInCase,
      boolean hadChildren,
      boolean uncounted,
      Identity identity,
      Map<String, String> fillers,
      boolean listed,
      boolean filtered,
      boolean owned) {

    public boolean holdsRows() {
      return kind == 'r';
    }

    /** Returns whether the log says which value of this key an updated or deleted row had. */
    public boolean logsOld(List<Attribute> key) {
      List<String> logged = identity.columns();
      return logged == null || key.stream().allMatch(column -> logged.contains(column.name()));
    }
  }

  /**
   * A relation's replica identity. From version 18, its UPDATEs and DELETEs fail while a
   * publication leaves out a generated column of it.
   *
   * @param columns those whose old values the log holds; null for all
   * @param storedColumn whether that rule applies to a stored column, which can be published
   * @param virtualColumn whether it applies to a virtual one, which cannot
   * @param passedOn whether each new partition gets an identity, by way of the primary key
   * @param mayBeFull whether its UPDATEs would still work under {@code REPLICA IDENTITY FULL}
   */
  public record Identity(
      @Nullable List<String> columns,
      boolean storedColumn,
      boolean virtualColumn,
      boolean passedOn,
      boolean mayBeFull) {}

  /**
   * A column.
   *
   * @param typeName as SQL writes it
   * @param type under any domains; of the elements, for an array
   * @param deterministic whether its collation holds only equal bytes equal
   */
  public record Attribute(
      String name,
      String typeName,
      ColumnType type,
      boolean array,
      boolean generated,
      boolean deterministic) {}

  public boolean exists() {
    return !members.isEmpty();
  }

  public String name() {
    return members.get(0).name();
  }

  /** Returns the table with a fingerprint that also covers what no row of its own shows. */
  Table with(long doubts, @Nullable String unknownExtension) {
    long locked = fingerprint.locked() + doubts + Objects.hashCode(unknownExtension);
    return new Table(
        new Fingerprint(fingerprint.oid(), locked, fingerprint.unlocked()),
        members,
        attributes,
        primaryKey,
        uniqueKeys,
        lookalikes,
        unknownExtension);
  }

  /** Finds a column by its exact name, or else as SQL would. */
  @Nullable Attribute attribute(String name) {
    for (String spelling : List.of(name, TableName.identifier(name))) {
      for (Attribute attribute : attributes) {
        if (attribute.name().equals(spelling)) {
          return attribute;
        }
      }
    }
    return null;
  }
}
