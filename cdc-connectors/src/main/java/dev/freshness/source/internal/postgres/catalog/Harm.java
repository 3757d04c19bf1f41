package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.util.List;

/**
 * A table whose UPDATEs and DELETEs PostgreSQL refuses while the publication publishes such
 * changes. It is found from the publication's side, so it need not be a table that any keyspace
 * names.
 *
 * @param entry the oid by which the publication names it: its own, or a partitioned table's
 * @param table qualified, and quoted where SQL needs it
 */
public record Harm(long entry, String table, Cause cause) {
  /** What is amiss with the table's replica identity. */
  public enum Cause {
    NO_IDENTITY("no replica identity"),
    STORED_COLUMN("a stored generated column in its replica identity"),
    VIRTUAL_COLUMN("a virtual generated column in its replica identity");

    private final String words;

    Cause(String words) {
      this.words = words;
    }
  }

  private static final String QUERY =
      """
      WITH RECURSIVE own AS MATERIALIZED (
        SELECT oid, to_jsonb(p) ->> 'pubgencols' AS generated FROM pg_publication p
        WHERE pubname = ?::name),
      published (entry, oid, partitioned) AS (
        SELECT c.oid, c.oid, c.relkind = 'p' FROM pg_publication_rel r JOIN pg_class c ON c.oid = r.prrelid
        WHERE r.prpubid = (SELECT oid FROM own) AND WHICH
        UNION ALL
        SELECT m.entry, i.inhrelid, true FROM published m JOIN pg_inherits i ON i.inhparent = m.oid
        WHERE m.partitioned)
      SELECT entry, format('%I.%I', n.nspname, t.relname), cause FROM (
        SELECT m.entry, c.relname, c.relnamespace, CASE
          WHEN c.relreplident <> 'f' AND (SELECT true FROM pg_index x WHERE IS_IDENTITY LIMIT 1) IS NULL
          THEN 'NO_IDENTITY'
          ELSE (SELECT CASE WHEN kinds LIKE '%v%' THEN 'VIRTUAL_COLUMN'
                  WHEN kinds = 's' AND (SELECT generated FROM own) <> 's' THEN 'STORED_COLUMN' END
                FROM (SELECT GENERATED OFFSET 0) g (kinds)) END AS cause
        FROM published m JOIN pg_class c ON c.oid = m.oid AND c.relkind = 'r' OFFSET 0) t
      JOIN pg_namespace n ON n.oid = t.relnamespace
      WHERE cause IS NOT NULL ORDER BY 2, 1
      """
          .replace("IS_IDENTITY", TableReader.IS_IDENTITY);

  /** Returns all of the publication's. */
  public static List<Harm> find(Sql sql, String publication) throws SQLException {
    return query(sql, "true", publication);
  }

  /** Returns those under these entries of the publication. */
  public static List<Harm> find(Sql sql, String publication, List<Long> entries)
      throws SQLException {
    return query(sql, "r.prrelid = ANY (?::oid[])", publication, Sql.oids(entries));
  }

  public String message() {
    return "%s is published but has %s, so its UPDATEs and DELETEs fail"
        .formatted(table, cause.words);
  }

  private static List<Harm> query(Sql sql, String which, Object... parameters) throws SQLException {
    return sql.list(
        QUERY.replace("WHICH", which).replace("GENERATED", TableReader.generatedInIdentity(sql)),
        row -> new Harm(row.getLong(1), row.getString(2), Cause.valueOf(row.getString(3))),
        parameters);
  }
}
