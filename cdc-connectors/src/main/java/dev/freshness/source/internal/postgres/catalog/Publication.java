package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.postgres.catalog.Publication.Repair.Effect;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The publication that says which tables the log is read for, and the statements that put it right.
 *
 * <p>Partitions are published under their own names, since a partition's TRUNCATE is not published
 * under its root's. A partitioned table is named only if it has a primary key. Otherwise a new
 * partition would be published from its first moment, with no replica identity.
 *
 * @param name quoted where SQL needs it
 * @param ours whether it carries {@link #COMMENT}. Any other may have readers of its own: tables
 *     are added to it, but nothing in it is changed or removed.
 * @param mayAlter whether the role may alter it or, if it does not exist, create it
 * @param allKinds whether it publishes every kind of change
 * @param publishesUpdates whether it publishes updates or deletes, and so does its harms
 * @param viaRoot whether it publishes a partition's changes under its root's name
 * @param omitsGenerated whether it leaves out stored generated columns, on a server that could
 *     publish them
 */
public record Publication(
    String name,
    boolean exists,
    boolean ours,
    boolean mayAlter,
    boolean allTables,
    boolean allKinds,
    boolean publishesUpdates,
    boolean viaRoot,
    boolean omitsGenerated,
    List<Entry> entries,
    List<Harm> harms) {

  public static final String COMMENT = "Created by Freshness";

  private static final String GENERATED = "publish_generated_columns = stored";

  /** A table that the publication names. */
  public record Entry(long oid, String name, boolean owned) {}

  /**
   * A step towards the right publication.
   *
   * @param statements to run as one transaction
   * @param automatic whether the source may and will take the step itself
   * @param tables the oids of the tables that it adds or removes, and so locks
   */
  public record Repair(
      List<String> statements, boolean automatic, List<Long> tables, Effect effect) {
    /** How a step bears on the application's writes. */
    public enum Effect {
      /** They fail until it is taken. */
      ENDS_HARM,
      HARMLESS,
      /** It could make those of its tables fail. */
      ADDS_TABLES,
      /** It could make those of any published table fail. */
      ADDS_KINDS
    }
  }

  static Publication read(Sql sql, String name) throws SQLException {
    List<Entry> entries =
        sql.list(
            """
            SELECT c.oid, format('%I.%I', n.nspname, c.relname), pg_has_role(c.relowner, 'USAGE')
            FROM pg_publication p
            JOIN pg_publication_rel r ON r.prpubid = p.oid
            JOIN pg_class c ON c.oid = r.prrelid
            JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE p.pubname = ?::name ORDER BY 2
            """,
            row -> new Entry(row.getLong(1), row.getString(2), row.getBoolean(3)), name);
    List<Harm> harms = Harm.find(sql, name);
    return sql.one(
        """
        SELECT quote_ident(wanted), p.oid IS NOT NULL,
          p.oid IS NULL OR obj_description(p.oid, 'pg_publication') IS NOT DISTINCT FROM ?,
          coalesce(pg_has_role(p.pubowner, 'USAGE'),
                   has_database_privilege(current_database(), 'CREATE')),
          coalesce(p.puballtables, false),
          coalesce(p.pubinsert AND p.pubupdate AND p.pubdelete AND p.pubtruncate, true),
          coalesce(p.pubupdate OR p.pubdelete, true), coalesce(p.pubviaroot, false),
          to_jsonb(p) ->> 'pubgencols' IS NOT DISTINCT FROM 's'
        FROM CAST(? AS name) wanted LEFT JOIN pg_publication p ON p.pubname = wanted
        """,
        row ->
            new Publication(
                row.getString(1),
                row.getBoolean(2),
                row.getBoolean(3),
                row.getBoolean(4),
                row.getBoolean(5),
                row.getBoolean(6),
                row.getBoolean(7),
                row.getBoolean(8),
                sql.majorVersion() >= 18 && !row.getBoolean(9),
                entries,
                harms),
        COMMENT,
        name);
  }

  /** Returns what is missing for every change of the table to be published; empty if nothing is. */
  public List<Repair> repairs(Table table) {
    List<Repair> repairs = new ArrayList<>(ownRepairs());
    boolean needsGenerated =
        omitsGenerated
            && exists
            && table.members().stream().anyMatch(member -> member.identity().storedColumn());
    if (needsGenerated) {
      repairs.add(0, publishGenerated());
    }
    // A partition is published through its parent, and so are those that come later.
    Set<Long> published = new HashSet<>();
    for (Member member : table.members()) {
      List<String> statements = new ArrayList<>();
      if (member.filtered()) {
        statements.add(drop(member.name()));
      }
      if (allTables
          || published.contains(member.partitionOf())
          || (member.listed() && !member.filtered())) {
        published.add(member.oid());
      } else if (!admitsKeylessPartitions(member)) {
        published.add(member.oid());
        statements.add(add(member));
      }
      if (!statements.isEmpty()) {
        boolean allowed =
            mayAlter && member.owned() && (ours || !(member.filtered() || needsGenerated));
        repairs.add(new Repair(statements, allowed, List.of(member.oid()), Effect.ADDS_TABLES));
      }
    }
    return repairs;
  }

  /**
   * As {@link #repairs(Table)}, for a reader that can follow partitions under their root's name.
   */
  public List<Repair> repairsAllowingRoot(Table table) {
    List<Repair> repairs = new ArrayList<>(repairs(table));
    if (exists && allKinds) {
      repairs.removeAll(ownRepairs());
    }
    return repairs;
  }

  /** Returns the steps, in order, after which it publishes these tables and no others. */
  public List<Repair> repairs(Collection<Table> tables) {
    Set<Repair> repairs = new LinkedHashSet<>(withdrawals(tables));
    repairs.addAll(ownRepairs());
    for (Table table : tables) {
      repairs.addAll(repairs(table));
      repairs.addAll(namePartitionsInstead(table));
    }
    return List.copyOf(repairs);
  }

  /** Returns the steps, in order, after which it harms no table and publishes none but these. */
  public List<Repair> withdrawals(Collection<Table> tables) {
    Set<Long> wanted = new HashSet<>();
    tables.forEach(table -> table.members().forEach(member -> wanted.add(member.oid())));
    List<Repair> repairs = new ArrayList<>(harms.stream().map(this::remedy).distinct().toList());
    // This keeps a stored column that a migration adds from ever doing harm.
    if (exists && omitsGenerated && mayChange() && !repairs.contains(publishGenerated())) {
      repairs.add(publishGenerated());
    }
    for (Entry entry : entries) {
      // What the role does not own, it could not add again.
      if (ours
          && entry.owned()
          && !wanted.contains(entry.oid())
          && !repairs.contains(remove(entry, Effect.ENDS_HARM))) {
        repairs.add(remove(entry, Effect.HARMLESS));
      }
    }
    return repairs;
  }

  /** Returns the step that ends the harm. */
  public Repair remedy(Harm harm) {
    if (harm.cause() == Harm.Cause.STORED_COLUMN) {
      return publishGenerated();
    }
    return remove(
        entries.stream().filter(entry -> entry.oid() == harm.entry()).findAny().orElseThrow(),
        Effect.ENDS_HARM);
  }

  /** Returns whether the source may change its options and take tables out of it. */
  public boolean mayChange() {
    return ours && mayAlter;
  }

  /** Returns the statement after which it harms no table. Unlike a removal, it needs no lock. */
  public String suspension() {
    return alter("SET (publish = '')");
  }

  public static List<String> statements(List<Repair> repairs) {
    return repairs.stream().flatMap(repair -> repair.statements().stream()).toList();
  }

  private List<Repair> namePartitionsInstead(Table table) {
    List<String> statements = new ArrayList<>();
    List<Long> oids = new ArrayList<>();
    for (Member member : table.members()) {
      if (member.listed() && admitsKeylessPartitions(member)) {
        statements.add(drop(member.name()));
        oids.add(member.oid());
      } else if (!statements.isEmpty() && !member.listed() && member.holdsRows()) {
        statements.add(add(member));
        oids.add(member.oid());
      }
    }
    boolean allowed = mayChange() && table.members().stream().allMatch(Member::owned);
    return statements.isEmpty()
        ? List.of()
        : List.of(new Repair(statements, allowed, oids, Effect.ADDS_TABLES));
  }

  private static boolean admitsKeylessPartitions(Member member) {
    return !member.holdsRows() && !member.identity().passedOn();
  }

  private List<Repair> ownRepairs() {
    if (!exists) {
      String create =
          "CREATE PUBLICATION " + name + (omitsGenerated ? " WITH (" + GENERATED + ")" : "");
      String comment = "COMMENT ON PUBLICATION %s IS '%s'".formatted(name, COMMENT);
      return List.of(new Repair(List.of(create, comment), mayAlter, List.of(), Effect.HARMLESS));
    }
    return allKinds && !viaRoot
        ? List.of()
        : List.of(
            set(
                "publish = 'insert, update, delete, truncate', publish_via_partition_root = false",
                Effect.ADDS_KINDS));
  }

  private Repair publishGenerated() {
    return set(GENERATED, Effect.HARMLESS);
  }

  private Repair set(String options, Effect effect) {
    return new Repair(List.of(alter("SET (" + options + ")")), mayChange(), List.of(), effect);
  }

  private Repair remove(Entry entry, Effect effect) {
    return new Repair(List.of(drop(entry.name())), mayChange(), List.of(entry.oid()), effect);
  }

  private String add(Member member) {
    return alter("ADD TABLE ONLY " + member.name());
  }

  private String drop(String table) {
    return alter("DROP TABLE ONLY " + table);
  }

  private String alter(String action) {
    return "ALTER PUBLICATION " + name + " " + action;
  }
}
