package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.Table.Fingerprint;
import dev.freshness.source.internal.postgres.catalog.Table.Identity;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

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

  /** Whether {@code x} is the index that gives the table {@code c} its replica identity. */
  static final String IS_IDENTITY =
      """
      x.indrelid = c.oid AND x.indisvalid AND x.indimmediate
        AND CASE c.relreplident WHEN 'd' THEN x.indisprimary WHEN 'i' THEN x.indisreplident END
      """;

  /** The kinds of generated column in the replica identity of {@code c}: s, v, both or none. */
  private static final String GENERATED_IN_IDENTITY =
      """
      (SELECT coalesce(string_agg(DISTINCT a.attgenerated::text, ''), '') FROM pg_attribute a
       WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated <> ''
         AND (c.relreplident = 'f' OR EXISTS (SELECT FROM pg_index x WHERE IS_IDENTITY
           AND a.attnum = ANY ((x.indkey::int2[])[0:x.indnkeyatts - 1]))))
      """
          .replace("IS_IDENTITY", IS_IDENTITY);

  /**
   * Whether anyone's publication, now or once it has {@code c}, must leave out one of its columns.
   */
  private static final String LEFT_OUT =
      """
      (EXISTS (SELECT FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attgenerated = 'v')
       OR EXISTS (
        SELECT FROM pg_publication p
        CROSS JOIN (SELECT c.oid UNION SELECT relid FROM pg_partition_ancestors(c.oid)) line
        LEFT JOIN pg_publication_rel r ON r.prrelid = line.oid AND r.prpubid = p.oid
        WHERE (p.pubupdate OR p.pubdelete) AND (r.prattrs IS NOT NULL OR (
          to_jsonb(p) ->> 'pubgencols' <> 's'
          AND EXISTS (SELECT FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attgenerated = 's')
          AND (p.puballtables OR r.oid IS NOT NULL OR EXISTS (
            SELECT FROM pg_publication_namespace s JOIN pg_class l ON l.relnamespace = s.pnnspid
            WHERE s.pnpubid = p.oid AND l.oid = line.oid))))))
      """;

  /** Row filters and column lists came with version 15, hence the detour through JSON. */
  private static final String MEMBERS =
      """
      WITH RECURSIVE family (oid, parent, depth) AS (
        SELECT ?::oid, 0::oid, 0
        UNION
        SELECT i.inhrelid, i.inhparent, f.depth + 1
        FROM family f JOIN pg_inherits i ON i.inhparent = f.oid)
      SELECT c.oid, format('%I.%I', n.nspname, c.relname) AS name, c.relkind, c.relispartition,
        CASE WHEN c.relispartition THEN f.parent ELSE 0 END AS partition_of,
        c.relpersistence = 'p' AS logged, c.relrowsecurity,
        (SELECT count(*) <> count(DISTINCT lower(a.attname::text COLLATE "default"))
         FROM pg_attribute a
         WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) AS clash,
        c.relhassubclass OR c.relkind = 'p' AS had_children, c.relreplident = 'f' AS identity_full,
        current_setting('track_counts')::boolean AS counted,
        (SELECT amname FROM pg_am WHERE oid = c.relam AND c.relkind = 'r') AS access_method,
        coalesce((SELECT ARRAY(INDEX_COLUMNS) FROM pg_index x WHERE IS_IDENTITY), '{}') AS identity,
        GENERATED AS generated, LEFT_OUT AS left_out,
        EXISTS (SELECT FROM pg_index x
          WHERE x.indrelid = c.oid AND x.indisprimary AND x.indimmediate) AS passed_on,
        ARRAY(SELECT unnest(ARRAY[a.attname::text, array_to_string(a.attmissingval, '')])
          FROM pg_attribute a
          WHERE a.attrelid = c.oid AND a.atthasmissing AND NOT a.attisdropped) AS fillers,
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
          .replace("IS_IDENTITY", IS_IDENTITY)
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
      return new Table(fingerprint, List.of(), List.of(), List.of(), List.of(), lookalikes, null);
    }
    List<Index> indexes =
        sql.list(
            UNIQUE_INDEXES,
            row -> new Index(Sql.names(row, "columns"), row.getBoolean(2), row.getBoolean(3)),
            oid);
    return new Table(
        fingerprint,
        sql.list(members(sql), TableReader::member, oid, publication),
        sql.list(ATTRIBUTES, TableReader::attribute, oid),
        indexes.stream().filter(Index::primary).flatMap(key -> key.columns().stream()).toList(),
        indexes.stream().filter(Index::immediate).map(Index::columns).toList(),
        List.of(),
        null);
  }

  /** Returns an expression for {@link #GENERATED_IN_IDENTITY}, where the server minds them. */
  static String generatedInIdentity(Sql sql) {
    return sql.majorVersion() >= 18 ? GENERATED_IN_IDENTITY : "''::text";
  }

  private static String members(Sql sql) {
    return MEMBERS
        .replace("GENERATED", generatedInIdentity(sql))
        .replace("LEFT_OUT", sql.majorVersion() >= 15 ? LEFT_OUT : "false");
  }

  private static Member member(ResultSet row) throws SQLException {
    String generated = row.getString("generated");
    List<String> pairs = Sql.names(row, "fillers");
    Map<String, String> fillers = new HashMap<>();
    for (int i = 0; i < pairs.size(); i += 2) {
      fillers.put(pairs.get(i), pairs.get(i + 1));
    }
    return new Member(
        row.getLong("oid"),
        row.getString("name"),
        row.getString("relkind").charAt(0),
        row.getBoolean("relispartition"),
        row.getLong("partition_of"),
        row.getBoolean("logged"),
        row.getString("access_method"),
        row.getBoolean("relrowsecurity"),
        row.getBoolean("clash"),
        row.getBoolean("had_children"),
        row.getBoolean("had_children") && !row.getBoolean("counted"),
        new Identity(
            row.getBoolean("identity_full") ? null : Sql.names(row, "identity"),
            generated.contains("s"),
            generated.contains("v"),
            row.getBoolean("passed_on"),
            !row.getBoolean("left_out")),
        fillers,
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
