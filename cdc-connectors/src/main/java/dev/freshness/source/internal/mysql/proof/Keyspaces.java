package dev.freshness.source.internal.mysql.proof;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.epoch.CaptureRequest;
import dev.freshness.source.internal.mysql.catalog.Catalog;
import dev.freshness.source.internal.mysql.catalog.Collations;
import dev.freshness.source.internal.mysql.catalog.Coverage;
import dev.freshness.source.internal.mysql.catalog.Table;
import dev.freshness.source.internal.mysql.log.Definition;
import dev.freshness.source.internal.mysql.log.LogEntry;
import dev.freshness.source.internal.mysql.server.Status;
import dev.freshness.source.internal.mysql.server.TableName;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Says at each mark which keyspaces it proves, and routes rows to those that are served. A keyspace
 * that is not served is broken, or is reset before every mark, so its rows can be dropped.
 *
 * <p>The catalog is always ahead of the log. What a look finds is therefore used only once a mark
 * has come back that was issued after the look, with no DDL on those tables in between.
 */
final class Keyspaces {
  /** How long a mark may be held up by looks for changes that the log does not show. */
  private static final Duration RECHECK_BUDGET = Duration.ofMillis(2);

  private static final String AWAITS_XA =
      "waiting for a prepared XA transaction to end that may have written the table; see XA RECOVER";

  private static final class Keyspace {
    final Capture capture;
    Coverage coverage;

    /** Whether the coverage may be out of date. */
    boolean stale;

    /** The last mark that was issued before the coverage was known. */
    long seenAfterMark;

    long checkedNanos = System.nanoTime();

    /** Whether the broker takes marks as proof for it. */
    boolean described;

    @Nullable String brokenBecause;
    @Nullable ChangeMapper mapper;

    Keyspace(Capture capture, Coverage coverage) {
      this.capture = capture;
      this.coverage = coverage;
    }

    void doubt() {
      stale = true;
      mapper = null;
    }
  }

  private final Origin server;
  private final Collations.Lookup collations;
  private final Schemas schemas;
  private final Restores restores;
  private final UnloggedDdl unlogged;
  private final LongSupplier lastMarkIssued;
  private final Duration recheckInterval;
  private final Map<Long, Keyspace> bySerial = new LinkedHashMap<>();
  private final Map<TableName, List<Keyspace>> byTable = new HashMap<>();
  private List<CaptureRequest> requests = List.of();

  Keyspaces(
      Origin server,
      Schemas schemas,
      Restores restores,
      Collations.Lookup collations,
      LongSupplier lastMarkIssued,
      Duration recheckInterval) {
    this.server = server;
    this.schemas = schemas;
    this.restores = restores;
    restores.on(server);
    unlogged = new UnloggedDdl(restores, lastMarkIssued, recheckInterval);
    this.collations = collations;
    this.lastMarkIssued = lastMarkIssued;
    this.recheckInterval = recheckInterval;
  }

  void changed(LogEntry.Rows rows, List<SourceEvent> events) {
    for (Keyspace keyspace : byTable.getOrDefault(rows.table(), List.of())) {
      if (keyspace.mapper != null && !keyspace.mapper.map(rows, events)) {
        keyspace.doubt();
      }
    }
  }

  void defined(Definition definition) {
    unlogged.defined(definition);
    for (Keyspace keyspace : bySerial.values()) {
      if (keyspace.coverage.tables().stream().map(Table::name).anyMatch(definition::mayTouch)) {
        keyspace.doubt();
      }
    }
  }

  void reset(Footprint footprint, String reason, List<SourceEvent> events) {
    for (Keyspace keyspace : bySerial.values()) {
      if (keyspace.mapper != null && footprint.touches(keyspace.coverage)) {
        events.add(new SourceEvent.Reset(keyspace.capture.keyspace(), reason));
      }
    }
  }

  /** Reads the catalog for the captures that are new, in doubt, or due to be checked again. */
  void look(List<CaptureRequest> wanted, long mark, Status status, Catalog catalog)
      throws SQLException {
    List<Keyspace> seen = new ArrayList<>();
    boolean recaptured = !wanted.equals(requests);
    if (recaptured) {
      requests = wanted;
      bySerial
          .keySet()
          .retainAll(wanted.stream().map(CaptureRequest::serial).collect(Collectors.toSet()));
    }
    recheck(catalog);
    for (CaptureRequest request : wanted) {
      Keyspace keyspace = bySerial.get(request.serial());
      if (keyspace == null || keyspace.stale) {
        Coverage coverage = Coverage.of(request.capture(), catalog);
        if (keyspace == null) {
          keyspace = new Keyspace(request.capture(), coverage);
          bySerial.put(request.serial(), keyspace);
        }
        keyspace.coverage = coverage;
        keyspace.stale = false;
        seen.add(keyspace);
      }
    }
    if (recaptured || !seen.isEmpty()) {
      route();
    }
    for (TableName table : unlogged.look(byTable.keySet(), mark, status, catalog)) {
      byTable.getOrDefault(table, List.of()).forEach(Keyspace::doubt);
      schemas.change();
    }
    long lastMark = lastMarkIssued.getAsLong();
    seen.forEach(keyspace -> keyspace.seenAfterMark = lastMark);
  }

  /**
   * Adds the events that must precede a mark.
   *
   * @param undecided what prepared transactions have written
   * @return whether a keyspace waits for another mark
   */
  boolean review(long mark, Footprint undecided, List<SourceEvent> events) throws SQLException {
    boolean waiting = false;
    for (CaptureRequest request : requests) {
      Keyspace keyspace = Objects.requireNonNull(bySerial.get(request.serial()));
      String name = keyspace.capture.keyspace();
      Problem problem =
          keyspace.coverage instanceof Coverage.Refused refused
              ? refused.problem()
              : restores.problem(keyspace.coverage);
      if (problem != null) {
        broken(keyspace, problem.message(), events);
      } else if (undecided.touches(keyspace.coverage)) {
        broken(keyspace, AWAITS_XA, events);
      } else if (keyspace.stale || mark <= keyspace.seenAfterMark) {
        waiting = true;
        if (keyspace.described) {
          events.add(
              new SourceEvent.Reset(name, "the table was truncated, or may have been altered"));
        }
      } else if (keyspace.mapper == null && keyspace.coverage instanceof Coverage.Covered covered) {
        ChangeMapper mapper = new ChangeMapper(name, covered, collations);
        keyspace.mapper = mapper;
        keyspace.described = true;
        keyspace.brokenBecause = null;
        events.add(new SourceEvent.Described(request.capture(), mapper.shape(server)));
      }
    }
    return waiting;
  }

  /** Notices new privileges, and any other change to a definition that the log did not name. */
  private void recheck(Catalog catalog) throws SQLException {
    long began = System.nanoTime();
    List<Keyspace> due =
        bySerial.values().stream()
            .filter(keyspace -> began - keyspace.checkedNanos >= recheckInterval.toNanos())
            .sorted(Comparator.comparingLong(keyspace -> keyspace.checkedNanos - began))
            .toList();
    for (Keyspace keyspace : due) {
      keyspace.checkedNanos = began;
      for (Table table : keyspace.coverage.tables()) {
        if (!keyspace.stale && !catalog.isUnchanged(table)) {
          keyspace.doubt();
        }
      }
      if (System.nanoTime() - began > RECHECK_BUDGET.toNanos()) {
        return;
      }
    }
  }

  private void route() {
    byTable.clear();
    for (Keyspace keyspace : bySerial.values()) {
      for (Table table : keyspace.coverage.tables()) {
        byTable.computeIfAbsent(table.name(), name -> new ArrayList<>()).add(keyspace);
      }
    }
  }

  private static void broken(Keyspace keyspace, String reason, List<SourceEvent> events) {
    if (!reason.equals(keyspace.brokenBecause)) {
      events.add(new SourceEvent.Broken(keyspace.capture.keyspace(), reason));
    }
    keyspace.brokenBecause = reason;
    keyspace.described = false;
    keyspace.mapper = null;
  }
}
