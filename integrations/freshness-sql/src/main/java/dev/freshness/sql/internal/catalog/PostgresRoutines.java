package dev.freshness.sql.internal.catalog;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** Reads from PostgreSQL's catalog which code a name can reach. */
final class PostgresRoutines {
  /**
   * An extension's immutable function is no user's. That lets citext overload {@code =} and {@code
   * max}; a name that only an extension has is still not cached.
   */
  private static final String ROUTINES =
      """
      WITH here AS (SELECT oid FROM pg_namespace WHERE nspname = ?::name),
      users AS NOT MATERIALIZED (
        SELECT p.* FROM pg_proc p WHERE p.oid >= 16384 AND NOT (p.provolatile = 'i' AND EXISTS (
          SELECT FROM pg_depend
          WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')))
      SELECT 'function', proname FROM pg_proc p, here WHERE pronamespace = here.oid
        AND (p.oid IN (SELECT oid FROM users)
          OR NOT EXISTS (SELECT FROM pg_proc b WHERE b.proname = p.proname AND b.oid < 16384))
      UNION SELECT 'row', proname FROM users p JOIN pg_type t ON t.oid = p.proargtypes[0], here
        WHERE pronamespace = here.oid AND t.typtype IN ('c', 'p', 'd')
      UNION SELECT 'operator', oprname FROM pg_operator o JOIN users p ON p.oid = o.oprcode, here
        WHERE oprnamespace = here.oid OR (oprname IN ('=', '<', '>')
          AND EXISTS (SELECT FROM pg_amop WHERE amopopr = o.oid))
      UNION SELECT CASE typtype WHEN 'e' THEN 'enum' ELSE 'type' END, typname FROM pg_type, here
        WHERE typnamespace = here.oid AND typtype IN ('e', 'd', 'r', 'm')
      UNION SELECT 'cast', '' FROM pg_cast c JOIN users p ON p.oid = c.castfunc
      """;

  private static final String BUILT_INS =
      """
      SELECT proname, CASE WHEN max(oid::int8) >= 16384 THEN 'user' ELSE max(provolatile::text) END
      FROM pg_proc WHERE proname = ANY (?::name[]) AND pronamespace = 'pg_catalog'::regnamespace
      GROUP BY proname
      """;

  /** Declared stable only since they read settings, all of which are part of a result's key. */
  private static final Pattern PURE =
      Pattern.compile(
          "array_to_(json|string)|concat(_ws)?|date_(part|trunc)|extract|format|generate_series"
              + "|jsonb?_(agg|object_agg|build_array|build_object)|length|make_timestamptz"
              + "|overlaps|quote_(literal|nullable)|row_to_json|timezone"
              + "|to_(char|date|jsonb?|number|timestamp)");

  private static final Pattern HARMLESS =
      Pattern.compile(
          "(curr|last|next|set)val|clock_timestamp|gen_random_uuid|random|timeofday|uuidv[47]"
              + "|pg_((try_)?advisory_\\w+|notify|sleep)|txid_\\w+");

  /** These read the catalog, or turn text into a date, though they are declared immutable. */
  private static final Pattern NOT_PURE =
      Pattern.compile("pg_.*|satisfies_.*|(date|ts|tstz).*range");

  private PostgresRoutines() {}

  static Routines of(Connection connection, String schema) throws SQLException {
    Map<String, Set<String>> found = new HashMap<>();
    for (Map.Entry<String, String> entry :
        Queries.list(
            connection, ROUTINES, row -> Map.entry(row.getString(1), row.getString(2)), schema)) {
      found.computeIfAbsent(entry.getKey(), kind -> new HashSet<>()).add(entry.getValue());
    }
    return new Routines(
        found.getOrDefault("function", Set.of()),
        found.getOrDefault("row", Set.of()),
        found.getOrDefault("operator", Set.of()),
        found.getOrDefault("type", Set.of()),
        found.getOrDefault("enum", Set.of()),
        found.containsKey("cast"));
  }

  /** A name that is no function is a keyword, or names something that takes a list of columns. */
  static Map<String, Purity> builtIns(Connection connection, Collection<String> names)
      throws SQLException {
    Map<String, Purity> purities = new HashMap<>();
    names.forEach(name -> purities.put(name, Purity.PURE));
    Queries.list(connection, BUILT_INS, row -> Map.entry(row.getString(1), row.getString(2)), names)
        .forEach(found -> purities.put(found.getKey(), purity(found.getKey(), found.getValue())));
    return purities;
  }

  private static Purity purity(String name, String volatility) {
    return switch (volatility) {
      case "i" -> NOT_PURE.matcher(name).matches() ? Purity.HARMLESS : Purity.PURE;
      case "s" ->
          PURE.matcher(name).matches()
              ? Purity.PURE
              : name.contains("_to_xml") ? Purity.UNKNOWN : Purity.HARMLESS;
      case "v" ->
          HARMLESS.matcher(name).matches()
              ? Purity.HARMLESS
              : name.equals("set_config") ? Purity.SETTING : Purity.UNKNOWN;
      default -> Purity.UNKNOWN;
    };
  }
}
