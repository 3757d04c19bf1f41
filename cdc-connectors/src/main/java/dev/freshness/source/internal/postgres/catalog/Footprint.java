package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.postgres.catalog.Table.Fingerprint;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.Array;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * The catalog rows that the captured tables rest on. Finding them takes a dozen look-ups for each
 * table, and gives each its {@link Fingerprint}. Once they are known, one scan of each catalog's
 * index tells whether any has changed, and that {@linkplain #DIGEST digest} is all that a mark
 * pays.
 */
final class Footprint {
  /** Finds {@code wanted.schema} and {@code wanted.name} without visiting a like-named table. */
  private static final String RESOLVE =
      """
      SELECT c.oid, path.place
      FROM unnest(CASE WHEN wanted.schema IS NULL THEN current_schemas(false)
                  ELSE ARRAY[wanted.schema::name] END) WITH ORDINALITY path (schema, place)
      CROSS JOIN LATERAL (
        SELECT oid FROM pg_class WHERE relname = wanted.name::name
          AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = path.schema) LIMIT 1) c
      ORDER BY path.place LIMIT 1
      """;

  /** A relay writes {@code unlocked} into its records, so its value is part of their format. */
  private static final String FINGERPRINTS =
      """
      SELECT root.oid, root.place,
        hashtextextended(concat(family.locked, '/', columns.locked), 0) AS locked,
        hashtextextended(concat(p.oid, ':', p.xmin, '/', family.listed, '/', types.rows), 0) AS unlocked,
        family.relations, family.schemas, types.oids AS types, types.composites
      FROM unnest(?::text[], ?::text[]) WITH ORDINALITY wanted (schema, name, n)
      LEFT JOIN (SELECT oid, xmin FROM pg_publication WHERE pubname = ?::name) p ON true
      LEFT JOIN LATERAL (RESOLVE) root ON true
      CROSS JOIN LATERAL (
        WITH RECURSIVE member (oid, link) AS (
          SELECT root.oid, ''
          UNION ALL
          SELECT i.inhrelid, i.xmin::text FROM member m JOIN pg_inherits i ON i.inhparent = m.oid)
        SELECT
          string_agg(concat_ws(':', c.oid, c.xmin, c.relfilenode, m.link,
            (SELECT s.xmin FROM pg_namespace s WHERE s.oid = c.relnamespace),
            ARRAY(SELECT concat(x.indexrelid, '.', x.xmin, x.indisvalid) FROM pg_index x
                  WHERE x.indrelid = c.oid AND x.indisunique ORDER BY x.indexrelid)),
            ',' ORDER BY c.oid, m.link) AS locked,
          string_agg(
            (SELECT concat(r.oid, '.', r.xmin) FROM pg_publication_rel r
             WHERE r.prrelid = c.oid AND r.prpubid = p.oid), ',' ORDER BY c.oid) AS listed,
          array_agg(c.oid::bigint) AS relations, array_agg(c.relnamespace::bigint) AS schemas
        FROM member m JOIN pg_class c ON c.oid = m.oid) family
      CROSS JOIN LATERAL (
        SELECT array_agg(a.xmin ORDER BY a.attnum) AS locked,
          array_agg(a.atttypid) FILTER (WHERE a.atttypid >= 16384) AS own_types
        FROM pg_attribute a WHERE a.attrelid = root.oid AND a.attnum > 0) columns
      LEFT JOIN LATERAL (
        WITH RECURSIVE used (oid) AS (
          SELECT unnest(columns.own_types)
          UNION
          SELECT part.oid FROM used u CROSS JOIN LATERAL (
            SELECT d.refobjid FROM pg_depend d
            WHERE d.classid = 'pg_type'::regclass AND d.objid = u.oid
              AND d.refclassid = 'pg_type'::regclass
            UNION ALL
            SELECT a.atttypid FROM pg_type t JOIN pg_attribute a ON a.attrelid = t.typrelid
            WHERE t.oid = u.oid) part (oid)
          WHERE part.oid >= 16384)
        SELECT string_agg(concat_ws(':', t.oid, t.xmin,
          ARRAY(SELECT e.xmin FROM pg_enum e WHERE e.enumtypid = t.oid ORDER BY e.enumsortorder),
          ARRAY(SELECT a.xmin FROM pg_attribute a WHERE a.attrelid = t.typrelid ORDER BY a.attnum)),
          ',' ORDER BY t.oid) AS rows,
          array_agg(t.oid::bigint) AS oids, array_agg(t.typrelid::bigint) AS composites
        FROM used u JOIN pg_type t ON t.oid = u.oid) types ON true
      ORDER BY wanted.n
      """
          .replace("RESOLVE", RESOLVE);

  /**
   * An expression, given {@link #ROWS} and the publication {@code p}, that changes whenever a
   * fingerprint does. A row that is added or changed has an {@code xmin} that none had before.
   */
  static final String DIGEST =
      """
      concat(p.oid, ':', p.xmin, '/', hash_array_extended(
          ARRAY(SELECT xmin FROM pg_class WHERE oid = ANY (k.relations))
          || ARRAY(SELECT xmin FROM pg_namespace WHERE oid = ANY (k.schemas))
          || ARRAY(SELECT xmin FROM pg_inherits WHERE inhparent = ANY (k.relations))
          || ARRAY(SELECT xmin FROM pg_index WHERE indrelid = ANY (k.relations) AND indisunique)
          || ARRAY(SELECT xmin FROM pg_publication_rel
                   WHERE prrelid = ANY (k.relations) AND prpubid::bigint = p.oid::bigint)
          || ARRAY(SELECT xmin FROM pg_attribute WHERE attrelid = ANY (k.rows) AND attnum > 0)
          || ARRAY(SELECT xmin FROM pg_type WHERE oid = ANY (k.types))
          || ARRAY(SELECT xmin FROM pg_enum WHERE enumtypid = ANY (k.types))
          || TRACES, 0),
        ARRAY(SELECT (SELECT oid FROM (RESOLVE) root)
              FROM unnest(k.loose_schemas, k.loose_names) wanted (schema, name)))
      """
          .replace("RESOLVE", RESOLVE)
          .replace("TRACES", Extensions.TRACES);

  /** A table of one row, which takes the {@link #parameters()}. */
  static final String ROWS =
      """
      (SELECT ?::oid[], ?::oid[], ?::oid[], ?::oid[], ?::text[], ?::text[] OFFSET 0)
        k (relations, schemas, rows, types, loose_schemas, loose_names)
      """;

  static final Footprint NONE = new Footprint(List.of(), List.of());

  private record Found(
      Fingerprint fingerprint,
      boolean firstOnPath,
      List<Long> relations,
      List<Long> schemas,
      List<Long> types,
      List<Long> composites) {}

  private final List<Fingerprint> fingerprints;
  private final long[] relations;
  private final List<Object> parameters;

  private Footprint(List<TableName> names, List<Found> tables) {
    Set<Long> members = new TreeSet<>();
    Set<Long> schemas = new TreeSet<>();
    Set<Long> rows = new TreeSet<>();
    Set<Long> types = new TreeSet<>();
    // A new table can take these names over without touching any row that is known.
    List<TableName> loose = new ArrayList<>();
    for (int i = 0; i < tables.size(); i++) {
      Found table = tables.get(i);
      members.addAll(table.relations());
      schemas.addAll(table.schemas());
      rows.add(table.fingerprint().oid());
      rows.addAll(table.composites());
      types.addAll(table.types());
      if (!table.firstOnPath()) {
        loose.add(names.get(i));
      }
    }
    fingerprints = tables.stream().map(Found::fingerprint).toList();
    relations = Sql.oids(members);
    parameters =
        List.of(
            relations,
            Sql.oids(schemas),
            Sql.oids(rows),
            Sql.oids(types),
            schemasOf(loose),
            tablesOf(loose));
  }

  static Footprint read(Sql sql, List<TableName> names, String publication) throws SQLException {
    return new Footprint(
        names,
        sql.list(FINGERPRINTS, Footprint::found, schemasOf(names), tablesOf(names), publication));
  }

  /** Returns that of the table at this index of the names. */
  Fingerprint fingerprint(int index) {
    return fingerprints.get(index);
  }

  /** Returns the tables, with all their partitions and children. */
  long[] relations() {
    return relations;
  }

  List<Object> parameters() {
    return parameters;
  }

  private static Found found(ResultSet row) throws SQLException {
    return new Found(
        new Fingerprint(row.getLong("oid"), row.getLong("locked"), row.getLong("unlocked")),
        row.getInt("place") == 1,
        oids(row, "relations"),
        oids(row, "schemas"),
        oids(row, "types"),
        oids(row, "composites"));
  }

  private static List<Long> oids(ResultSet row, String column) throws SQLException {
    Array array = row.getArray(column);
    return array == null ? List.of() : List.of((Long[]) array.getArray());
  }

  private static Object schemasOf(List<TableName> names) {
    return names.stream().map(TableName::schema).toArray(String[]::new);
  }

  private static Object tablesOf(List<TableName> names) {
    return names.stream().map(TableName::table).toArray(String[]::new);
  }
}
