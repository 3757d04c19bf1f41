package dev.freshness.sql.internal.catalog;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads relations from PostgreSQL's catalog, with only {@code pg_catalog} on the search path. */
final class PostgresRelations {
  private static final String RELATIONS =
      """
      SELECT c.oid, c.relname, c.relkind, c.relpersistence = 'p', c.relrowsecurity,
        CASE WHEN c.relkind = 'v' THEN pg_get_viewdef(c.oid) END,
        EXISTS (SELECT FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
          LEFT JOIN pg_type base ON base.oid = t.typbasetype
          WHERE a.attrelid = c.oid AND a.attnum > 0 AND coalesce(base.oid, t.oid) < 16384
            AND coalesce(base.typname, t.typname) ~ '^_?(reg|aclitem|timetz|refcursor)'),
        EXISTS (SELECT FROM pg_policy y
          JOIN pg_depend d ON d.classid = 'pg_policy'::regclass AND d.objid = y.oid
          JOIN pg_proc p ON d.refclassid = 'pg_proc'::regclass AND p.oid = d.refobjid
          WHERE y.polrelid = c.oid AND p.provolatile = 'v')
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE n.nspname = ?::name AND c.relname = ANY (?::name[])
        AND c.relkind IN ('r', 'p', 'v', 'm', 'f', 'S')
      """;

  private static final String COLUMNS =
      """
      SELECT a.attname,
        CASE WHEN t.typtype = 'e' THEN 'enum' WHEN t.oid < 16384 THEN t.typname::text ELSE '' END,
        CASE WHEN o.collisdeterministic THEN 'exact' ELSE '' END
      FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
      LEFT JOIN pg_collation o ON o.oid = a.attcollation
      WHERE a.attrelid = ?::oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
      """;

  private static final String KEYS =
      """
      SELECT i.indisprimary,
        ARRAY(SELECT a.attname::text FROM unnest(i.indkey) WITH ORDINALITY k (attnum, place)
          JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
          WHERE k.place <= i.indnkeyatts ORDER BY k.place)
      FROM pg_index i
      WHERE i.indrelid = ?::oid AND i.indisunique AND i.indisvalid AND i.indimmediate
        AND i.indpred IS NULL AND i.indexprs IS NULL
      ORDER BY i.indisprimary DESC, i.indexrelid
      """;

  /** The tables that cascades and inheritance lead to, and whether a write to each runs code. */
  private static final String REACH =
      """
      WITH RECURSIVE edge (source, target) AS (
        SELECT confrelid, conrelid FROM pg_constraint
          WHERE confdeltype IN ('c', 'n', 'd') OR confupdtype IN ('c', 'n', 'd')
        UNION ALL SELECT inhparent, inhrelid FROM pg_inherits
        UNION ALL SELECT inhrelid, inhparent FROM pg_inherits),
      reach (oid) AS (SELECT ?::oid UNION SELECT target FROM edge JOIN reach ON source = oid)
      SELECT n.nspname, c.relname, c.relkind = 'f' OR c.relrowsecurity
        OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal)
        OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid)
        OR EXISTS (
          SELECT FROM (
            SELECT classid, objid FROM pg_depend
              WHERE refclassid = 'pg_class'::regclass AND refobjid = c.oid AND deptype IN ('a', 'i')
            UNION ALL SELECT 'pg_type'::regclass, atttypid FROM pg_attribute WHERE attrelid = c.oid
            UNION ALL SELECT 'pg_constraint'::regclass, k.oid FROM pg_attribute a
              JOIN pg_constraint k ON k.contypid = a.atttypid WHERE a.attrelid = c.oid AND a.attnum > 0
              AND NOT a.attisdropped) part
          JOIN pg_depend uses USING (classid, objid)
          JOIN pg_proc p ON uses.refclassid = 'pg_proc'::regclass AND p.oid = uses.refobjid
          JOIN pg_language l ON l.oid = p.prolang WHERE l.lanname NOT IN ('c', 'internal'))
      FROM reach JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = c.relnamespace
      """;

  private record Head(String oid, Name name, @Nullable Relation refused, @Nullable String view) {}

  private record Key(boolean primary, List<String> columns) {}

  private record Reached(Name name, boolean runsCode) {}

  private PostgresRelations() {}

  static List<Relation> read(Connection connection, String schema, Collection<String> names)
      throws SQLException {
    List<Relation> relations = new ArrayList<>();
    for (Head head : Queries.list(connection, RELATIONS, row -> head(schema, row), schema, names)) {
      relations.add(head.refused() != null ? head.refused() : describe(connection, head));
    }
    return relations;
  }

  private static Head head(String schema, ResultSet row) throws SQLException {
    Name name = new Name(schema, row.getString(2));
    Relation refused =
        switch (row.getString(3)) {
          case "m" -> Relation.refused(name, "a materialized view", false);
          case "S" -> Relation.refused(name, "a sequence", false);
          case "f" -> Relation.refused(name, "a foreign table", false);
          default -> null;
        };
    if (refused == null && row.getBoolean(5)) {
      refused = Relation.refused(name, "which has row-level security", row.getBoolean(8));
    } else if (refused == null && !row.getBoolean(4)) {
      refused = Relation.refused(name, "which is unlogged", false);
    } else if (refused == null && row.getBoolean(7)) {
      String what = "which has a column whose value depends on the catalog or the date";
      refused = Relation.refused(name, what, row.getString(6) != null);
    }
    return new Head(row.getString(1), name, refused, row.getString(6));
  }

  private static Relation describe(Connection connection, Head head) throws SQLException {
    List<Column> columns = Queries.list(connection, COLUMNS, PostgresRelations::column, head.oid());
    if (head.view() != null) {
      return Relation.view(head.name(), head.view(), columns);
    }
    List<Key> keys =
        Queries.list(
            connection,
            KEYS,
            row -> new Key(row.getBoolean(1), List.of((String[]) row.getArray(2).getArray())),
            head.oid());
    return new Relation(
        head.name(),
        "",
        false,
        null,
        columns,
        keys.isEmpty() || !keys.get(0).primary() ? List.of() : keys.get(0).columns(),
        keys.stream().map(Key::columns).toList(),
        writes(connection, head),
        false);
  }

  private static @Nullable Set<Name> writes(Connection connection, Head head) throws SQLException {
    Set<Name> writes = new HashSet<>();
    for (Reached reached :
        Queries.list(
            connection,
            REACH,
            row -> new Reached(new Name(row.getString(1), row.getString(2)), row.getBoolean(3)),
            head.oid())) {
      // A trigger could be added in another schema without this one's definitions changing.
      if (reached.runsCode() || !reached.name().schema().equals(head.name().schema())) {
        return null;
      }
      writes.add(reached.name());
    }
    return writes;
  }

  private static Column column(ResultSet row) throws SQLException {
    String typeName = row.getString(2);
    Column.Type type =
        switch (typeName) {
          case "int2", "int4", "int8" -> Column.Type.INTEGER;
          case "text", "varchar", "bpchar", "enum", "json", "jsonb" -> Column.Type.TEXT;
          case "uuid" -> Column.Type.UUID;
          case "date" -> Column.Type.DATE;
          case "numeric" -> Column.Type.DECIMAL;
          case "bool" -> Column.Type.BOOLEAN;
          case "timestamp" -> Column.Type.TIMESTAMP;
          case "timestamptz" -> Column.Type.INSTANT;
          case "time" -> Column.Type.TIME;
          default -> Column.Type.OTHER;
        };
    boolean comparable = typeName.equals("text") || typeName.equals("varchar");
    return new Column(row.getString(1), type, comparable ? row.getString(3) : "", 0);
  }
}
