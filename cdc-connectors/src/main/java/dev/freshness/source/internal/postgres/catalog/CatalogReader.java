package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.postgres.catalog.Table.Fingerprint;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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
   * @param laterIds how many transaction ids were in use from the snapshot's {@code xmax} on
   * @param catalog the same instance as before if nothing has changed
   * @param definitions a fingerprint for each capture of definitions, by its table
   * @param settings the value of {@link ServerFacts#WATCHED}
   */
  public record Reading(
      String snapshot,
      int laterIds,
      Catalog catalog,
      Map<String, Long> definitions,
      String settings,
      OptionalLong retainedLogBytes) {}

  /** The prefix of the logical messages that carry nonces. */
  public static final String MARK_PREFIX = "freshness";

  /** The look must cost the same however large the catalog is, and be planned once. */
  private static final String PLANNER =
      """
      SET jit = off; SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off;
      SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_bitmapscan = off;
      SET enable_hashagg = off; SET max_parallel_workers_per_gather = 0
      """;

  private static final String LOOK =
      """
      SELECT now::text, age(xid(pg_snapshot_xmax(now))),
        (SELECT (pg_current_wal_lsn() - restart_lsn)::bigint FROM pg_get_replication_slots()
         WHERE slot_name = own.name),
        WATCHED, concat(current_schemas(false), current_setting('track_counts')), DIGEST,
        SCHEMAS
      FROM pg_current_snapshot() now, ROWS,
        CAST(? AS name) own (name) LEFT JOIN pg_publication p ON p.pubname = own.name
      """
          .replace("ROWS", Footprint.ROWS)
          .replace("WATCHED", ServerFacts.WATCHED)
          .replace("DIGEST", Footprint.DIGEST);

  /** The look has a transaction of its own, so it sees whatever precedes the mark in the log. */
  private static final String MARK =
      "BEGIN; SELECT pg_logical_emit_message(true, '%s', ?::text); COMMIT; ".formatted(MARK_PREFIX);

  private static final String TABLES = LOOK.replace("SCHEMAS", "'{}'::bigint[]");
  private static final String MARK_AND_TABLES = MARK + TABLES;

  /** Starting so large a plan costs something, even for no schema. */
  private static final String ALL = LOOK.replace("SCHEMAS", Definitions.FINGERPRINTS);

  private static final String MARK_AND_ALL = MARK + ALL;

  private static final String ONE_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

  /**
   * One run of {@link #LOOK}.
   *
   * @param context what a table's description depends on, and no snapshot fixes
   */
  private record Glance(
      String snapshot,
      int laterIds,
      OptionalLong retainedLogBytes,
      String settings,
      String context,
      String digest,
      List<Long> definitions) {}

  private final Sql sql;
  private final String name;
  private final Departures departures;
  private List<String> tableNames = List.of();
  private Footprint footprint = Footprint.NONE;
  private @Nullable Catalog catalog;

  /** By the name that captures give. A table is read again only when its fingerprint changes. */
  private Map<String, Table> described = Map.of();

  private String context = "";
  private String digest = "";

  /** Takes over the connection's planner settings. The name is the slot's and the publication's. */
  public CatalogReader(Sql sql, String name) throws SQLException {
    this.sql = sql;
    this.name = name;
    departures = new Departures(sql);
    sql.execute(PLANNER);
  }

  /** Reads everything anew, the role's rights included, which no fingerprint covers. */
  public Catalog read(List<Capture> captures) throws SQLException {
    catalog = null;
    described = Map.of();
    return look(captures, null).catalog();
  }

  /** Reads the publication anew, with what it holds besides the captured tables. */
  public Publication publication() throws SQLException {
    sql.execute(ONE_SNAPSHOT);
    Publication publication = Publication.read(sql, name);
    sql.execute("COMMIT");
    return publication;
  }

  /** Commits the nonce, if there is one, and then looks, all in one round trip. */
  public Reading look(List<Capture> captures, @Nullable String nonce) throws SQLException {
    List<String> wanted = names(captures, false);
    List<String> schemas = names(captures, true);
    Glance first = glance(nonce, schemas);
    Glance glance = first;
    Catalog known = catalog;
    if (!context.equals(glance.context())) {
      context = glance.context();
      described = Map.of();
      known = null;
    }
    if (known == null
        || !wanted.equals(tableNames)
        || !digest.equals(glance.digest())
        || partitionsMayHaveLeft(known)) {
      tableNames = wanted;
      sql.execute(ONE_SNAPSHOT);
      known = describe();
      glance = glance(null, List.of());
      sql.execute("COMMIT");
      digest = glance.digest();
      catalog = known;
    }
    // These are from before the snapshot that is returned, but still from after the mark.
    Map<String, Long> definitions = new HashMap<>();
    for (int i = 0; i < schemas.size(); i++) {
      definitions.put(schemas.get(i), first.definitions().get(i));
    }
    return new Reading(
        glance.snapshot(),
        glance.laterIds(),
        known,
        definitions,
        glance.settings(),
        glance.retainedLogBytes());
  }

  private static List<String> names(List<Capture> captures, boolean ofSchemas) {
    return captures.stream()
        .filter(capture -> capture.isDefinitions() == ofSchemas)
        .map(Capture::table)
        .distinct()
        .toList();
  }

  private Glance glance(@Nullable String nonce, List<String> schemas) throws SQLException {
    List<Object> parameters = new ArrayList<>();
    if (nonce != null) {
      parameters.add(nonce);
    }
    String query = nonce == null ? TABLES : MARK_AND_TABLES;
    if (!schemas.isEmpty()) {
      query = nonce == null ? ALL : MARK_AND_ALL;
      parameters.add(schemas.stream().map(TableName::identifier).toArray(String[]::new));
    }
    parameters.addAll(footprint.parameters());
    parameters.add(name);
    return sql.one(query, CatalogReader::glanceAt, parameters.toArray());
  }

  private static Glance glanceAt(ResultSet row) throws SQLException {
    long bytes = row.getLong(3);
    OptionalLong retained = row.wasNull() ? OptionalLong.empty() : OptionalLong.of(bytes);
    return new Glance(
        row.getString(1),
        row.getInt(2),
        retained,
        row.getString(4),
        row.getString(5),
        row.getString(6),
        List.of((Long[]) row.getArray(7).getArray()));
  }

  private Catalog describe() throws SQLException {
    List<TableName> names = tableNames.stream().map(TableName::parse).toList();
    footprint = Footprint.read(sql, names, name);
    Map<Long, String> extensions = Extensions.unknown(sql, footprint.relations());
    Publication publication = Publication.read(sql, name);
    long doubts = departures.doubts(publication);
    Map<String, Table> plain = new HashMap<>();
    Map<String, Table> tables = new HashMap<>();
    for (int i = 0; i < names.size(); i++) {
      Fingerprint fingerprint = footprint.fingerprint(i);
      Table table = described.get(tableNames.get(i));
      if (table == null || !table.fingerprint().equals(fingerprint)) {
        table = TableReader.read(sql, names.get(i), fingerprint, name);
      }
      String extension =
          table.members().stream()
              .map(member -> extensions.get(member.oid()))
              .filter(Objects::nonNull)
              .findFirst()
              .orElse(null);
      plain.put(tableNames.get(i), table);
      tables.put(tableNames.get(i), table.with(hadChildren(table) ? doubts : 0, extension));
    }
    described = plain;
    return new Catalog(publication, tables);
  }

  private boolean partitionsMayHaveLeft(Catalog known) throws SQLException {
    return known.tables().values().stream().anyMatch(CatalogReader::hadChildren)
        && departures.mayHaveHappened();
  }

  private static boolean hadChildren(Table table) {
    return table.members().stream().anyMatch(Member::hadChildren);
  }
}
