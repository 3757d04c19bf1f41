package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.wire.Report;

/** What has happened in a keyspace since the broker started. */
final class KeyspaceCounters {
  /** More than any agent reads between two reports, and too little to overflow a total. */
  private static final long MAX_REPORTED = 1L << 32;

  long changes;
  long batches;
  long updates;
  long invalidates;
  long resets;
  long refusedWatches;
  private long hits;
  private long staleMisses;
  private long coldMisses;

  void add(Report report) {
    hits += plausible(report.getHits());
    staleMisses += plausible(report.getStaleMisses());
    coldMisses += plausible(report.getColdMisses());
  }

  private static long plausible(long count) {
    return count < 0 || count > MAX_REPORTED ? 0 : count;
  }

  BrokerStatus.Counts snapshot() {
    return new BrokerStatus.Counts(
        changes,
        batches,
        updates,
        invalidates,
        resets,
        refusedWatches,
        hits,
        staleMisses,
        coldMisses);
  }
}
