package dev.freshness.source.internal.kafka.relay;

import static java.util.stream.Collectors.groupingBy;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.kafka.format.RelayRecord.Mark;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.catalog.Table;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What a relay says, with each mark, of the tables that it forwards, and what a broker makes of it.
 * The relay forwards all that its publication publishes, with every column, and the broker checks
 * that publication for itself. So the two need not agree on keys or columns, nor see DDL together.
 */
final class Forwarding {
  private final int partitions;
  private final String publication;
  private final @Nullable Catalog pinned;

  /**
   * Prepares the marks of one epoch.
   *
   * @param pinned on a server whose WAL sender can miss a change to a publication, the catalog from
   *     before the sender started; otherwise null. The relay restarts the sender after such a
   *     change, but a broker may see the change first, and must not trust the old sender meanwhile.
   */
  Forwarding(int partitions, String publication, @Nullable Catalog pinned) {
    this.partitions = partitions;
    this.publication = publication;
    this.pinned = pinned;
  }

  /** Returns a mark without a nonce, for the relay's tables as they now are. */
  Mark describe(Catalog catalog) {
    Mark.Builder mark = Mark.newBuilder().setPartitions(partitions).setPublication(publication);
    new TreeMap<>(catalog.tables())
        .forEach(
            (name, table) -> {
              RelayRecord.Table.Builder entry =
                  RelayRecord.Table.newBuilder().setOid((int) table.fingerprint().oid());
              Table before = pinned == null ? null : pinned.tables().get(name);
              if (before != null) {
                entry.setFingerprint(before.fingerprint().unlocked());
              }
              if (table.exists() && (pinned == null || before != null)) {
                mark.addTables(entry);
              }
            });
    return mark.build();
  }

  /** Returns the rule by which a broker covers keyspaces from this mark on. */
  static Coverage.Rule rule(Mark mark) {
    Map<Integer, List<RelayRecord.Table>> forwarded =
        mark.getTablesList().stream().collect(groupingBy(RelayRecord.Table::getOid));
    String notForwarded =
        mark.getOnDemand()
            ? "the relay does not forward %s yet; if that lasts, include it in the relay's tables"
            : "the relay does not forward %s; add it to the tables in its file";
    return (capture, catalog) -> {
      Table table = catalog.table(capture.table());
      Coverage own = Coverage.ofTable(capture, table);
      if (own instanceof Coverage.Refused) {
        return own;
      }
      List<RelayRecord.Table> entries =
          forwarded.getOrDefault((int) table.fingerprint().oid(), List.of());
      long fingerprint = table.fingerprint().unlocked();
      if (entries.isEmpty()) {
        return refuse(notForwarded, table);
      }
      if (entries.stream().allMatch(e -> e.hasFingerprint() && e.getFingerprint() != fingerprint)) {
        return refuse("the relay has yet to restart after a change to how %s is published", table);
      }
      if (!catalog.publication().repairs(table).isEmpty()) {
        return refuse(
            "the relay's publication does not publish every change of %s; if that lasts, its log"
                + " says what to run",
            table);
      }
      return own;
    };
  }

  private static Coverage refuse(String cause, Table table) {
    return new Coverage.Refused(Problem.of(cause.replace("%s", table.name())), false);
  }
}
