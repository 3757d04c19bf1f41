package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;

/**
 * Finds the tables that an extension has a hand in. Native code can answer a table's queries from
 * elsewhere, as Citus does from its shards and TimescaleDB from compressed chunks, and the log then
 * says nothing. Such an extension leaves a trace: the table depends on it, lies in its schema, or
 * has one of its native triggers. An extension in SQL alone can only make ordinary writes.
 */
final class Extensions {
  /** Whether {@code e} is none of those that are known to leave a table's rows in the table. */
  private static final String UNKNOWN =
      """
      e.extname <> ALL ('{plpgsql, autoinc, insert_username, lo, moddatetime, refint, tcn,
        pg_cron, pg_partman, pg_repack, pglogical, postgis, postgis_topology, temporal_tables}')
      """;

  /**
   * The {@code xmin}s of all rows that can be a trace, for {@code k.relations} and their schemas.
   */
  static final String TRACES =
      """
      CASE WHEN EXISTS (SELECT FROM pg_extension e WHERE UNKNOWN) THEN ARRAY(
        SELECT xmin FROM pg_extension
        UNION ALL
        SELECT xmin FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = ANY (k.relations)
          AND refclassid::bigint = 'pg_extension'::regclass::bigint
        UNION ALL
        SELECT xmin FROM pg_depend WHERE classid = 'pg_namespace'::regclass AND objid = ANY (k.schemas)
        UNION ALL
        SELECT xmin FROM pg_trigger WHERE tgrelid = ANY (k.relations) AND tgfoid >= 16384) END
      """
          .replace("UNKNOWN", UNKNOWN);

  private static final String TIES =
      """
      WITH native AS MATERIALIZED (
        SELECT e.oid, e.extname FROM pg_extension e WHERE UNKNOWN AND EXISTS (
          SELECT FROM pg_depend d JOIN pg_proc f ON f.oid = d.objid
          WHERE d.refclassid = 'pg_extension'::regclass AND d.refobjid = e.oid
            AND d.classid = 'pg_proc'::regclass AND f.prolang = 13))
      SELECT c.oid, native.extname FROM pg_class c
      CROSS JOIN LATERAL (
        SELECT 'pg_class'::regclass, c.oid
        UNION ALL
        SELECT 'pg_namespace'::regclass, c.relnamespace
        UNION ALL
        SELECT 'pg_proc'::regclass, f.oid FROM pg_trigger t JOIN pg_proc f ON f.oid = t.tgfoid
        WHERE t.tgrelid = c.oid AND f.prolang = 13) part (class, oid)
      CROSS JOIN LATERAL (
        SELECT refclassid, refobjid FROM pg_depend WHERE classid = part.class AND objid = part.oid
        OFFSET 0) d
      JOIN native ON native.oid = d.refobjid AND d.refclassid = 'pg_extension'::regclass
      WHERE c.oid = ANY (?::oid[]) AND EXISTS (SELECT FROM native)
      ORDER BY 2
      """
          .replace("UNKNOWN", UNKNOWN);

  private Extensions() {}

  /** Returns the name of such an extension, for each of the relations that has one. */
  static Map<Long, String> unknown(Sql sql, long[] relations) throws SQLException {
    Map<Long, String> found = new HashMap<>();
    sql.list(TIES, row -> Map.entry(row.getLong(1), row.getString(2)), (Object) relations)
        .forEach(tie -> found.putIfAbsent(tie.getKey(), tie.getValue()));
    return found;
  }
}
