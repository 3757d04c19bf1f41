package dev.freshness.source.internal.postgres.catalog;

/**
 * A fingerprint of all that decides what a statement about a schema means. The schema's objects are
 * found by their dependency on it, so the cost follows its size and not the database's.
 */
final class Definitions {
  /** What statements in any schema depend on. Roles have no {@code xmin} that we may read. */
  private static final String SHARED =
      """
      hashtextextended(concat(pg_conf_load_time(),
        ARRAY(SELECT xmin FROM pg_cast WHERE oid >= 16384),
        ARRAY(SELECT xmin FROM pg_auth_members ORDER BY roleid, member, grantor),
        ARRAY(SELECT xmin FROM pg_db_role_setting ORDER BY setdatabase, setrole),
        ARRAY(SELECT (oid, rolname, rolsuper, rolinherit, rolbypassrls) FROM pg_roles ORDER BY oid)), 0)
      """;

  /** Nothing is recorded as depending on {@code pg_catalog}, where extensions add objects too. */
  private static final String OBJECTS =
      """
      SELECT classid, objid, xmin FROM pg_depend
      WHERE refclassid = 'pg_namespace'::regclass AND refobjid = s.oid
      UNION ALL
      SELECT class, oid, xmin FROM (
        SELECT tableoid, oid, xmin, relnamespace FROM pg_class
        UNION ALL SELECT tableoid, oid, xmin, typnamespace FROM pg_type
        UNION ALL SELECT tableoid, oid, xmin, pronamespace FROM pg_proc
        UNION ALL SELECT tableoid, oid, xmin, oprnamespace FROM pg_operator
        UNION ALL SELECT tableoid, oid, xmin, collnamespace FROM pg_collation) added (class, oid, xmin, schema)
      WHERE s.nspname = 'pg_catalog' AND oid >= 16384 AND schema::bigint = s.oid::bigint
      """;

  /**
   * An expression that takes an array of schemas' names, and gives a number for each. A column's
   * default, and a table's parents, show in the column's own row.
   */
  static final String FINGERPRINTS =
      """
      ARRAY(
        SELECT hash_array_extended(ARRAY[s.xmin] || o.links || c.rows
          || ARRAY(SELECT xmin FROM pg_attribute WHERE attrelid = ANY (c.oids) AND attnum > 0)
          || ARRAY(SELECT xmin FROM pg_index WHERE indrelid = ANY (c.oids))
          || ARRAY(SELECT xmin FROM pg_constraint WHERE conrelid = ANY (c.oids))
          || CASE WHEN c.rules IS NOT NULL
            THEN ARRAY(SELECT xmin FROM pg_rewrite WHERE ev_class = ANY (c.rules)) END
          || CASE WHEN c.triggers IS NOT NULL
            THEN ARRAY(SELECT xmin FROM pg_trigger WHERE tgrelid = ANY (c.triggers)) END
          || CASE WHEN c.parents IS NOT NULL
            THEN ARRAY(SELECT xmin FROM pg_inherits WHERE inhparent = ANY (c.parents)) END
          || CASE WHEN c.secured IS NOT NULL
            THEN ARRAY(SELECT xmin FROM pg_policy WHERE polrelid = ANY (c.secured)) END
          || CASE WHEN o.others IS NOT NULL THEN ARRAY(
            SELECT xmin FROM pg_type WHERE oid = ANY (o.others)
            UNION ALL SELECT xmin FROM pg_enum WHERE enumtypid = ANY (o.others)
            UNION ALL SELECT a.xmin FROM pg_type t JOIN pg_attribute a ON a.attrelid = t.typrelid
              WHERE t.oid = ANY (o.others)
            UNION ALL SELECT xmin FROM pg_proc WHERE oid = ANY (o.others)
            UNION ALL SELECT xmin FROM pg_operator WHERE oid = ANY (o.others)
            UNION ALL SELECT xmin FROM pg_collation WHERE oid = ANY (o.others)) END,
          0) # (SELECT SHARED)
        FROM unnest(?::text[]) WITH ORDINALITY wanted (name, n)
        LEFT JOIN LATERAL (
          SELECT oid, xmin, nspname FROM pg_namespace WHERE nspname = wanted.name::name LIMIT 1) s ON true
        CROSS JOIN LATERAL (
          SELECT array_agg(xmin) AS links,
            array_agg(objid) FILTER (WHERE classid = 'pg_class'::regclass) AS relations,
            array_agg(objid) FILTER (WHERE classid <> 'pg_class'::regclass) AS others
          FROM (OBJECTS) objects) o
        CROSS JOIN LATERAL (
          SELECT array_agg(xmin) AS rows, array_agg(oid) FILTER (WHERE relkind <> 'S') AS oids,
            array_agg(oid) FILTER (WHERE relhasrules) AS rules,
            array_agg(oid) FILTER (WHERE relhastriggers) AS triggers,
            array_agg(oid) FILTER (WHERE relhassubclass) AS parents,
            array_agg(oid) FILTER (WHERE relrowsecurity) AS secured
          FROM pg_class WHERE oid = ANY (o.relations)) c
        ORDER BY wanted.n)
      """
          .replace("SHARED", SHARED)
          .replace("OBJECTS", OBJECTS);

  private Definitions() {}
}
