package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.mysql.catalog.Catalog;
import dev.freshness.source.internal.mysql.log.Definition;
import dev.freshness.source.internal.mysql.server.Status;
import dev.freshness.source.internal.mysql.server.TableName;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Notices DDL that was kept out of the log, even if it left a table's definition as it was, by the
 * times at which tables were created or last altered.
 *
 * <p>All tables are looked at before a mark if the server has begun any DDL since the last one.
 * They are also looked at in turn, as a statement can take effect long after it began.
 */
final class UnloggedDdl {
  private static final int TABLES_PER_TURN = 200;

  /**
   * A table as it was last seen.
   *
   * @param creations how many CREATE TABLE statements the server had begun before then
   */
  private record Sighting(Catalog.Stamp stamp, long creations, long nanos) {}

  /**
   * A change that the log may yet explain, since the catalog is ahead of it.
   *
   * @param lastMark the last that was issued before the change was seen
   */
  private record Suspicion(Sighting before, long lastMark) {}

  private final Restores restores;
  private final LongSupplier lastMarkIssued;
  private final Duration recheckInterval;

  /** The longest unseen comes first. */
  private final Map<TableName, Sighting> sightings = new LinkedHashMap<>();

  private final Map<TableName, Suspicion> suspicions = new HashMap<>();
  private long definitions;
  private long marksSinceLoggedDdl = Integer.MAX_VALUE;

  UnloggedDdl(Restores restores, LongSupplier lastMarkIssued, Duration recheckInterval) {
    this.restores = restores;
    this.lastMarkIssued = lastMarkIssued;
    this.recheckInterval = recheckInterval;
  }

  void defined(Definition definition) {
    marksSinceLoggedDdl = 0;
    sightings.keySet().removeIf(definition::mayTouch);
    suspicions.keySet().removeIf(definition::mayTouch);
    restores.defined(definition);
  }

  /**
   * Returns those of the tables that may have changed in a way that the log has not shown.
   *
   * @param status from after the mark was asked for
   */
  Set<TableName> look(Set<TableName> tables, long mark, Status status, Catalog catalog)
      throws SQLException {
    settle(mark, status);
    boolean ddlRan = status.definitions() != definitions;
    // A statement that began after one status was read is in the log before that mark.
    boolean unexplained = ++marksSinceLoggedDdl > 2 && status.definitions() > definitions;
    definitions = status.definitions();

    sightings.keySet().retainAll(tables);
    Map<TableName, Catalog.Stamp> stamps = catalog.stamps(ddlRan ? tables : due(tables));
    long lastMark = lastMarkIssued.getAsLong();
    Set<TableName> changed = new HashSet<>();
    stamps.forEach(
        (table, stamp) -> {
          Sighting before = sightings.remove(table);
          sightings.put(table, next(before, stamp, status));
          if (before == null || !before.stamp().isKnown()) {
            return;
          }
          if (!stamp.isKnown() || (unexplained && before.stamp().young())) {
            changed.add(table);
          }
          if (stamp.isKnown() && stamp.created() != before.stamp().created()) {
            changed.add(table);
            suspicions.putIfAbsent(table, new Suspicion(before, lastMark));
          }
        });
    return changed;
  }

  /** While a table is locked or hidden, what was known of it is kept to compare with later. */
  private static Sighting next(@Nullable Sighting before, Catalog.Stamp stamp, Status status) {
    return before == null || stamp.isKnown()
        ? new Sighting(stamp, status.creations(), System.nanoTime())
        : new Sighting(before.stamp(), before.creations(), System.nanoTime());
  }

  /** A table that was only altered, or whose file was touched, has had the reset that it needs. */
  private void settle(long mark, Status status) {
    for (var all = suspicions.entrySet().iterator(); all.hasNext(); ) {
      Map.Entry<TableName, Suspicion> entry = all.next();
      Sighting before = entry.getValue().before();
      if (mark > entry.getValue().lastMark()) {
        if (before.stamp().isMissing() || before.creations() != status.creations()) {
          restores.add(entry.getKey());
        }
        all.remove();
      }
    }
  }

  private List<TableName> due(Set<TableName> tables) {
    List<TableName> due = new ArrayList<>();
    if (sightings.size() < tables.size()) {
      tables.stream().filter(table -> !sightings.containsKey(table)).forEach(due::add);
    }
    long now = System.nanoTime();
    sightings.entrySet().stream()
        .takeWhile(entry -> now - entry.getValue().nanos() >= recheckInterval.toNanos())
        .limit(TABLES_PER_TURN)
        .forEach(entry -> due.add(entry.getKey()));
    return due;
  }
}
