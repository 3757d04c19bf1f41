package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.postgres.catalog.Table.Fingerprint;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Looks at the catalog. No DDL shows in the log, so this follows every mark. While nothing changes,
 * a look is one query, which also takes the fence's snapshot. For one thread at a time.
 */
public final class CatalogReader {
  /**
   * What one snapshot showed.
   *
   * @param snapshot as {@code pg_current_snapshot()} writes it
   * @param catalog the same instance as before if nothing has changed
   */
  public record Reading(String snapshot, Catalog catalog, OptionalLong retainedLogBytes) {}

  /** The prefix of the logical messages that carry nonces. */
  public static final String MARK_PREFIX = "freshness";

  /** The look must cost the same however large the catalog is, and be planned once. */
  private static final String PLANNER =
      """
      SET jit = off; SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off;
      SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_bitmapscan = off;
      SET enable_hashagg = off; SET max_parallel_workers_per_gather = 0
      """;

  /** Returns three numbers for each table, those of its {@link Fingerprint}. */
  private static final String LOOK =
      """
      SELECT pg_current_snapshot()::text,
        (SELECT (pg_current_wal_lsn() - restart_lsn)::bigint FROM pg_get_replication_slots()
         WHERE slot_name = own.name),
        ARRAY(
          SELECT unnest(ARRAY[coalesce(root.oid::bigint, 0),
            hashtextextended(concat(family.locked, '/', columns.locked), 0),
            hashtextextended(concat(p.oid, ':', p.xmin, '/', family.listed, '/', types.rows), 0)])
          FROM unnest(?::text[], ?::text[]) WITH ORDINALITY wanted (schema, name, n)
          LEFT JOIN LATERAL (
            SELECT c.oid FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace
            WHERE c.relname = wanted.name::name AND CASE WHEN wanted.schema IS NULL
              THEN s.nspname = ANY (current_schemas(false)) ELSE s.nspname = wanted.schema::name END
            ORDER BY array_position(current_schemas(false), s.nspname) LIMIT 1) root ON true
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
                 WHERE r.prrelid = c.oid AND r.prpubid = p.oid), ',' ORDER BY c.oid) AS listed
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
              ',' ORDER BY t.oid) AS rows
            FROM used u JOIN pg_type t ON t.oid = u.oid) types ON true
          ORDER BY wanted.n)
      FROM CAST(? AS name) own (name) LEFT JOIN pg_publication p ON p.pubname = own.name
      """;

  /** The look has a transaction of its own, so it sees whatever precedes the mark in the log. */
  private static final String MARK_AND_LOOK =
      "BEGIN; SELECT pg_logical_emit_message(true, '%s', ?::text); COMMIT; %s"
          .formatted(MARK_PREFIX, LOOK);

  /**
   * A partition that is attached and detached between two looks leaves no row in the catalog. These
   * counters do show it, though seconds late, and are too slow to read with each mark.
   */
  private static final String DEPARTURES =
      """
      SELECT pg_stat_get_tuples_deleted('pg_inherits'::regclass)
        + pg_stat_get_tuples_deleted('pg_publication_rel'::regclass)
      """;

  private static final Duration DEPARTURES_INTERVAL = Duration.ofSeconds(5);

  private record Glance(String snapshot, OptionalLong retainedLogBytes, List<Long> hashes) {}

  private final Sql sql;
  private final String name;
  private List<String> tableNames = List.of();
  private List<TableName> parsedNames = List.of();
  private @Nullable Catalog catalog;
  private List<Long> hashes = List.of();
  private long departures;
  private long departuresReadNanos;

  /** Takes over the connection's planner settings. The name is the slot's and the publication's. */
  public CatalogReader(Sql sql, String name) throws SQLException {
    this.sql = sql;
    this.name = name;
    sql.execute(PLANNER);
  }

  /** Reads everything anew, the role's rights included, which no fingerprint covers. */
  public Catalog read(List<Capture> captures) throws SQLException {
    catalog = null;
    return look(captures, null).catalog();
  }

  /** Commits the nonce, if there is one, and then looks, all in one round trip. */
  public Reading look(List<Capture> captures, @Nullable String nonce) throws SQLException {
    List<String> wanted = captures.stream().map(Capture::table).distinct().toList();
    boolean sameTables = wanted.equals(tableNames);
    if (!sameTables) {
      tableNames = wanted;
      parsedNames = wanted.stream().map(TableName::parse).toList();
    }
    Glance glance = glance(nonce);
    Catalog known = catalog;
    if (known == null
        || !sameTables
        || !hashes.equals(glance.hashes())
        || partitionsMayHaveLeft(known)) {
      sql.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
      glance = glance(null);
      hashes = glance.hashes();
      known = describe();
      sql.execute("COMMIT");
      catalog = known;
    }
    return new Reading(glance.snapshot(), known, glance.retainedLogBytes());
  }

  private Glance glance(@Nullable String nonce) throws SQLException {
    List<Object> parameters = new ArrayList<>();
    if (nonce != null) {
      parameters.add(nonce);
    }
    parameters.add(parsedNames.stream().map(TableName::schema).toArray(String[]::new));
    parameters.add(parsedNames.stream().map(TableName::table).toArray(String[]::new));
    parameters.add(name);
    return sql.one(nonce == null ? LOOK : MARK_AND_LOOK, this::glanceAt, parameters.toArray());
  }

  private Glance glanceAt(ResultSet row) throws SQLException {
    long bytes = row.getLong(2);
    OptionalLong retained = row.wasNull() ? OptionalLong.empty() : OptionalLong.of(bytes);
    return new Glance(row.getString(1), retained, List.of((Long[]) row.getArray(3).getArray()));
  }

  private Catalog describe() throws SQLException {
    Map<String, Table> tables = new HashMap<>();
    boolean departuresRead = false;
    for (int i = 0; i < tableNames.size(); i++) {
      Fingerprint plain =
          new Fingerprint(hashes.get(3 * i), hashes.get(3 * i + 1), hashes.get(3 * i + 2));
      Table table = TableReader.read(sql, parsedNames.get(i), plain, name);
      if (hadChildren(table)) {
        if (!departuresRead) {
          departures = readDepartures();
          departuresRead = true;
        }
        table =
            table.with(new Fingerprint(plain.oid(), plain.locked() + departures, plain.unlocked()));
      }
      tables.put(tableNames.get(i), table);
    }
    return new Catalog(Publication.read(sql, name), tables);
  }

  private boolean partitionsMayHaveLeft(Catalog known) throws SQLException {
    return System.nanoTime() - departuresReadNanos > DEPARTURES_INTERVAL.toNanos()
        && known.tables().values().stream().anyMatch(CatalogReader::hadChildren)
        && readDepartures() != departures;
  }

  private long readDepartures() throws SQLException {
    departuresReadNanos = System.nanoTime();
    return sql.one(DEPARTURES, row -> row.getLong(1));
  }

  private static boolean hadChildren(Table table) {
    return table.members().stream().anyMatch(Member::hadChildren);
  }
}
