package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.Table.Fingerprint;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;

/**
 * Describes one table. Its queries read only the catalog and call nothing that opens the table, so
 * that no lock on it can hold them up.
 */
final class TableReader {
  /** The key columns of the index {@code x}, in order. */
  private static final String INDEX_COLUMNS =
      """
      SELECT a.attname::text FROM unnest(x.indkey::int2[]) WITH ORDINALITY k (attnum, n)
      JOIN pg_attribute a ON a.attrelid = x.indrelid AND a.attnum = k.attnum
      WHERE k.n <= x.indnkeyatts ORDER BY k.n
      """;

  /** Row filters and column lists came with version 15, hence the detour through JSON. */
  private static final String MEMBERS =
      """
      WITH RECURSIVE family (oid, parent, depth) AS (
        SELECT ?::oid, 0::oid, 0
        UNION
        SELECT i.inhrelid, i.inhparent, f.depth + 1
        FROM family f JOIN pg_inherits i ON i.inhparent = f.oid)
      SELECT c.oid, format('%I.%I', n.nspname, c.relname) AS name, c.relkind,
        CASE WHEN c.relispartition THEN f.parent ELSE 0 END AS partition_of,
        c.relpersistence = 'p' AS logged, c.relrowsecurity,
        (SELECT count(*) <> count(DISTINCT lower(a.attname::text COLLATE "default"))
         FROM pg_attribute a
         WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) AS clash,
        c.relhassubclass OR c.relkind = 'p' AS had_children, c.relreplident = 'f' AS identity_full,
        coalesce((
          SELECT ARRAY(INDEX_COLUMNS) FROM pg_index x
          WHERE x.indrelid = c.oid AND x.indisvalid AND x.indimmediate AND CASE c.relreplident
            WHEN 'd' THEN x.indisprimary WHEN 'i' THEN x.indisreplident END), '{}') AS identity,
        r.oid IS NOT NULL AS listed,
        coalesce(to_jsonb(r) ->> 'prqual', to_jsonb(r) ->> 'prattrs') IS NOT NULL AS filtered,
        pg_has_role(c.relowner, 'USAGE') AS owned
      FROM family f
      JOIN pg_class c ON c.oid = f.oid
      JOIN pg_namespace n ON n.oid = c.relnamespace
      LEFT JOIN pg_publication_rel r ON r.prrelid = c.oid
        AND r.prpubid = (SELECT oid FROM pg_publication WHERE pubname = ?::name)
      ORDER BY f.depth, name
      """
          .replace("INDEX_COLUMNS", INDEX_COLUMNS);

  /** A domain is read as its base type, but an array of domains is not. */
  private static final String ATTRIBUTES =
      """
      SELECT a.attname, format_type(a.atttypid, a.atttypmod) AS type_name,
        t.typname, t.typtype, t.typnamespace = 'pg_catalog'::regnamespace AS built_in,
        t.oid <> base.oid AS is_array, a.attgenerated <> '' AS generated,
        coalesce((SELECT collisdeterministic FROM pg_collation WHERE oid = a.attcollation), true)
          AS deterministic
      FROM pg_attribute a
      CROSS JOIN LATERAL (
        WITH RECURSIVE chain (oid, typbasetype, typelem) AS (
          SELECT oid, typbasetype, typelem FROM pg_type WHERE oid = a.atttypid
          UNION ALL
          SELECT t.oid, t.typbasetype, t.typelem FROM chain JOIN pg_type t ON t.oid = chain.typbasetype)
        SELECT oid, typelem FROM chain WHERE typbasetype = 0) base
      JOIN pg_type t ON t.oid = coalesce(
        (SELECT e.oid FROM pg_type e WHERE e.oid = base.typelem AND e.typarray = base.oid), base.oid)
      WHERE a.attrelid = ?::oid AND a.attnum > 0 AND NOT a.attisdropped
      ORDER BY a.attnum
      """;

  private static final String UNIQUE_INDEXES =
      """
      SELECT ARRAY(INDEX_COLUMNS) AS columns, x.indisprimary, x.indimmediate FROM pg_index x
      WHERE x.indrelid = ?::oid AND x.indisunique AND x.indisvalid
        AND x.indpred IS NULL AND x.indexprs IS NULL
      """
          .replace("INDEX_COLUMNS", INDEX_COLUMNS);

  private static final String LOOKALIKES =
      """
      SELECT format('%I.%I', n.nspname, c.relname)
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE lower(c.relname) = lower(?::name) AND c.relkind IN ('r', 'p') ORDER BY 1 LIMIT 3
      """;

  private record Index(List<String> columns, boolean primary, boolean immediate) {}

  private TableReader() {}

  static Table read(Sql sql, TableName name, Fingerprint fingerprint, String publication)
      throws SQLException {
    long oid = fingerprint.oid();
    if (oid == 0) {
      List<String> lookalikes = sql.list(LOOKALIKES, row -> row.getString(1), name.table());
      return new Table(fingerprint, List.of(), List.of(), List.of(), List.of(), lookalikes);
    }
    List<Index> indexes =
        sql.list(
            UNIQUE_INDEXES,
            row -> new Index(Sql.names(row, "columns"), row.getBoolean(2), row.getBoolean(3)),
            oid);
    return new Table(
        fingerprint,
        sql.list(MEMBERS, TableReader::member, oid, publication),
        sql.list(ATTRIBUTES, TableReader::attribute, oid),
        indexes.stream().filter(Index::primary).flatMap(key -> key.columns().stream()).toList(),
        indexes.stream().filter(Index::immediate).map(Index::columns).toList(),
        List.of());
  }

  private static Member member(ResultSet row) throws SQLException {
    return new Member(
        row.getLong("oid"),
        row.getString("name"),
        row.getString("relkind").charAt(0),
        row.getLong("partition_of"),
        row.getBoolean("logged"),
        row.getBoolean("relrowsecurity"),
        row.getBoolean("clash"),
        row.getBoolean("had_children"),
        row.getBoolean("identity_full") ? null : Sql.names(row, "identity"),
        row.getBoolean("listed"),
        row.getBoolean("filtered"),
        row.getBoolean("owned"));
  }

  private static Attribute attribute(ResultSet row) throws SQLException {
    return new Attribute(
        row.getString("attname"),
        row.getString("type_name"),
        ColumnType.of(
            row.getString("typname"),
            row.getBoolean("built_in"),
            row.getString("typtype").charAt(0)),
        row.getBoolean("is_array"),
        row.getBoolean("generated"),
        row.getBoolean("deterministic"));
  }
}
