package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.postgres.catalog.Table.Member;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The publication that says which tables the log is read for, and the statements that put it right.
 *
 * <p>Partitions are published under their own names, since a partition's TRUNCATE is not published
 * under its root's.
 *
 * @param name quoted where SQL needs it
 * @param ours whether it carries {@link #COMMENT}. Any other may have readers of its own: tables
 *     are added to it, but nothing in it is changed or removed.
 * @param mayAlter whether the role may alter it or, if it does not exist, create it
 * @param complete whether it publishes every kind of change, under the partitions' names
 */
public record Publication(
    String name,
    boolean exists,
    boolean ours,
    boolean mayAlter,
    boolean allTables,
    boolean complete,
    List<Entry> entries) {

  public static final String COMMENT = "Created by Freshness";

  /** A table that the publication names. */
  public record Entry(long oid, String name, boolean owned) {}

  /**
   * A step towards the right publication.
   *
   * @param statements to run as one transaction
   * @param automatic whether the source may and will take the step itself
   */
  public record Repair(List<String> statements, boolean automatic) {}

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
    return sql.one(
        """
        SELECT quote_ident(wanted), p.oid IS NOT NULL,
          p.oid IS NULL OR obj_description(p.oid, 'pg_publication') IS NOT DISTINCT FROM ?,
          coalesce(pg_has_role(p.pubowner, 'USAGE'),
                   has_database_privilege(current_database(), 'CREATE')),
          coalesce(p.puballtables, false),
          coalesce(p.pubinsert AND p.pubupdate AND p.pubdelete AND p.pubtruncate
                   AND NOT p.pubviaroot, true)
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
                entries),
        COMMENT,
        name);
  }

  /** Returns what is missing for every change of the table to be published; empty if nothing is. */
  public List<Repair> repairs(Table table) {
    List<Repair> repairs = new ArrayList<>(ownRepairs());
    for (Member member : table.members()) {
      List<String> statements = new ArrayList<>();
      if (member.filtered()) {
        statements.add(alter("DROP TABLE ONLY " + member.name()));
      }
      // A partition is published through its root, and so are those that come later.
      if (member.partitionOf() == 0 && !allTables && (member.filtered() || !member.listed())) {
        statements.add(alter("ADD TABLE ONLY " + member.name()));
      }
      if (!statements.isEmpty()) {
        boolean allowed = mayAlter && member.owned() && (ours || !member.filtered());
        repairs.add(new Repair(statements, allowed));
      }
    }
    return repairs;
  }

  /** Returns the steps, in order, after which it publishes these tables and no others. */
  public List<Repair> repairs(Collection<Table> tables) {
    Set<Long> wanted = new HashSet<>();
    Set<Long> harmed = new HashSet<>();
    List<Repair> additions = new ArrayList<>(ownRepairs());
    for (Table table : tables) {
      if (Coverage.tableProblem(table) == null) {
        table.members().forEach(member -> wanted.add(member.oid()));
        additions.addAll(repairs(table));
      } else if (Coverage.withoutIdentity(table) != null) {
        // While such a table is published, the application's own UPDATEs and DELETEs fail.
        table.members().forEach(member -> harmed.add(member.oid()));
      }
    }
    List<Repair> repairs = new ArrayList<>();
    for (Entry entry : entries) {
      // What the role does not own, it could not add again.
      if (ours
          && !wanted.contains(entry.oid())
          && (entry.owned() || harmed.contains(entry.oid()))) {
        repairs.add(new Repair(List.of(alter("DROP TABLE ONLY " + entry.name())), mayAlter));
      }
    }
    additions.stream().distinct().forEach(repairs::add);
    return repairs;
  }

  public static List<String> statements(List<Repair> repairs) {
    return repairs.stream().flatMap(repair -> repair.statements().stream()).toList();
  }

  private List<Repair> ownRepairs() {
    if (!exists) {
      String comment = "COMMENT ON PUBLICATION %s IS '%s'".formatted(name, COMMENT);
      return List.of(new Repair(List.of("CREATE PUBLICATION " + name, comment), mayAlter));
    }
    String options =
        "SET (publish = 'insert, update, delete, truncate', publish_via_partition_root = false)";
    return complete ? List.of() : List.of(new Repair(List.of(alter(options)), mayAlter && ours));
  }

  private String alter(String action) {
    return "ALTER PUBLICATION " + name + " " + action;
  }
}
