package dev.freshness.source.internal.postgres.proof;

import static java.util.stream.Collectors.toSet;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.epoch.CaptureRequest;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.catalog.Table;
import dev.freshness.source.internal.postgres.log.LogEntry;
import dev.freshness.source.internal.postgres.proof.TableState.Phase;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Says at each mark which keyspaces it proves, and routes changes to those that are served. A
 * keyspace that is not served is broken, or is reset before every mark, so its changes can be
 * dropped.
 */
final class Keyspaces {
  private static final class Keyspace {
    /** Whether the broker takes marks as proof for it. */
    boolean described;

    @Nullable String brokenBecause;
    @Nullable ChangeMapper mapper;
    @Nullable Coverage coverage;
  }

  private static final Logger log = LoggerFactory.getLogger(Keyspaces.class);

  private final Origin database;
  private final Runnable transactionsEnded;
  private final Map<String, TableState> tables = new HashMap<>();
  private final Map<Long, Keyspace> keyspacesBySerial = new HashMap<>();
  private final Map<Long, List<ChangeMapper>> mappersByOid = new HashMap<>();
  private Catalog catalog;

  /** Those for tables, of all that were seen. */
  private List<CaptureRequest> requests = List.of();

  private List<CaptureRequest> requestsSeen = List.of();
  private Coverage.Rule rule = Coverage::of;
  private boolean newRule;

  Keyspaces(Origin database, Look first, boolean logStartsLater, Runnable transactionsEnded) {
    this.database = database;
    this.transactionsEnded = transactionsEnded;
    catalog = first.catalog();
    catalog
        .tables()
        .forEach(
            (name, table) ->
                tables.put(name, new TableState(table.fingerprint(), first, !logStartsLater)));
  }

  void changed(LogEntry.Change change, long position, List<SourceEvent> events) {
    for (ChangeMapper mapper : mappersByOid.getOrDefault(change.relation().oid(), List.of())) {
      mapper.map(change, position, events);
    }
  }

  void truncated(long oid, List<SourceEvent> events) {
    for (ChangeMapper mapper : mappersByOid.getOrDefault(oid, List.of())) {
      events.add(new SourceEvent.Reset(mapper.keyspace(), "the table was truncated"));
    }
  }

  /** The table's keyspaces are reset, and described again as after a change to the catalog. */
  void lost(long oid, Look latest, List<SourceEvent> events) {
    for (CaptureRequest request : requests) {
      Capture capture = request.capture();
      if (catalog.table(capture.table()).members().stream().anyMatch(m -> m.oid() == oid)) {
        Objects.requireNonNull(tables.get(capture.table())).doubt(latest);
        Objects.requireNonNull(keyspacesBySerial.get(request.serial())).mapper = null;
        events.add(new SourceEvent.Reset(capture.keyspace(), "a record could not be read"));
      }
    }
  }

  void coverBy(Coverage.Rule next) {
    rule = next;
    newRule = true;
  }

  boolean awaitMark() {
    return anyTable(Phase.AWAITS_MARK);
  }

  boolean awaitTransactions() {
    return anyTable(Phase.AWAITS_TRANSACTIONS);
  }

  /** Adds the events that must precede a mark, given a look that was taken after its commit. */
  void review(Look look, long mark, List<SourceEvent> events) {
    boolean sameCatalog = look.catalog().equals(catalog) && !newRule;
    newRule = false;
    if (sameCatalog
        && look.requests().equals(requestsSeen)
        && !awaitMark()
        && !awaitTransactions()) {
      return;
    }
    catalog = look.catalog();
    requestsSeen = look.requests();
    requests = requestsSeen.stream().filter(request -> !request.capture().isDefinitions()).toList();
    Set<String> changed = advanceTables(look, mark);
    keyspacesBySerial
        .keySet()
        .retainAll(requests.stream().map(CaptureRequest::serial).collect(toSet()));
    mappersByOid.clear();
    for (CaptureRequest request : requests) {
      Capture capture = request.capture();
      Keyspace keyspace = keyspacesBySerial.computeIfAbsent(request.serial(), s -> new Keyspace());
      if (changed.contains(capture.table())) {
        keyspace.mapper = null;
      }
      if (keyspace.coverage == null || !sameCatalog) {
        keyspace.coverage = rule.of(capture, catalog);
      }
      review(capture, keyspace, keyspace.coverage, events);
      route(keyspace.mapper, catalog.table(capture.table()));
    }
  }

  private Set<String> advanceTables(Look look, long mark) {
    tables.keySet().retainAll(catalog.tables().keySet());
    Set<String> changed = new HashSet<>();
    catalog
        .tables()
        .forEach(
            (name, table) -> {
              TableState state =
                  tables.computeIfAbsent(
                      name, n -> new TableState(table.fingerprint(), look, true));
              boolean published = table.exists() && catalog.publication().repairs(table).isEmpty();
              Runnable ended = published ? transactionsEnded : () -> {};
              if (state.advance(table.fingerprint(), look, mark, ended)) {
                changed.add(name);
              }
            });
    return changed;
  }

  private void review(
      Capture capture, Keyspace keyspace, Coverage coverage, List<SourceEvent> events) {
    Phase phase = Objects.requireNonNull(tables.get(capture.table())).phase();
    if (coverage instanceof Coverage.Refused refused) {
      broken(capture, keyspace, refused.problem().message(), events);
    } else if (phase == Phase.AWAITS_TRANSACTIONS) {
      String reason =
          "waiting for the transactions to end that were open when the publication or a column's"
              + " type changed; see backend_xid in pg_stat_activity, and pg_prepared_xacts";
      broken(capture, keyspace, reason, events);
    } else if (phase == Phase.AWAITS_MARK) {
      if (keyspace.described) {
        events.add(new SourceEvent.Reset(capture.keyspace(), "the table's definition changed"));
      }
    } else if (keyspace.mapper == null && coverage instanceof Coverage.Covered covered) {
      Table table = catalog.table(capture.table());
      ChangeMapper mapper = new ChangeMapper(capture.keyspace(), table, covered);
      keyspace.mapper = mapper;
      keyspace.described = true;
      keyspace.brokenBecause = null;
      events.add(new SourceEvent.Described(capture, mapper.shape(Origins.of(database, table))));
      if (covered.noPushes() != null) {
        log.info(
            "Keyspace {} gets no updates, only invalidates: {}",
            capture.keyspace(),
            covered.noPushes());
      }
    }
  }

  private static void broken(
      Capture capture, Keyspace keyspace, String reason, List<SourceEvent> events) {
    if (!reason.equals(keyspace.brokenBecause)) {
      events.add(new SourceEvent.Broken(capture.keyspace(), reason));
    }
    keyspace.brokenBecause = reason;
    keyspace.described = false;
    keyspace.mapper = null;
  }

  private void route(@Nullable ChangeMapper mapper, Table table) {
    if (mapper != null) {
      table.members().stream()
          .map(Table.Member::oid)
          .distinct()
          .forEach(oid -> mappersByOid.computeIfAbsent(oid, o -> new ArrayList<>()).add(mapper));
    }
  }

  private boolean anyTable(Phase phase) {
    for (TableState table : tables.values()) {
      if (table.phase() == phase) {
        return true;
      }
    }
    return false;
  }
}
