package dev.freshness.broker.internal.core;

import java.time.Duration;

/**
 * What keeps a broker's memory and its load on the database bounded. Passing a limit costs database
 * reads, never freshness.
 *
 * @param batchBytes for the open batches of all keyspaces together; rows are left out past half
 * @param recentChanges how many changed keys a keyspace remembers at least, to judge late watches
 * @param watches per broker; a watch counts once more for every 128 bytes of its key
 * @param requestedMarkInterval the least time between two marks that agents asked for
 */
public record Limits(
    int keyBytes,
    int rowBytes,
    int batchKeys,
    long batchBytes,
    int recentChanges,
    long watches,
    long watchesPerAgent,
    long waitingBytesPerAgent,
    int agents,
    Duration requestedMarkInterval) {

  /** Names a limit in the count of how often each was passed. */
  public enum Kind {
    KEY_BYTES,
    ROW_BYTES,
    BATCH_KEYS,
    BATCH_BYTES,
    WATCHES,
    WATCHES_PER_AGENT,
    WAITING_BYTES_PER_AGENT,
    AGENTS
  }

  /** Returns the defaults, which give a quarter of the heap to watches and one to batches. */
  public static Limits forHeap(long heapBytes) {
    long watches = heapBytes / 4 / Watch.BYTES;
    return new Limits(
        4 << 10,
        1 << 20,
        1_000_000,
        heapBytes / 4,
        (int) Math.min(100_000, heapBytes / 4096),
        watches,
        watches / 2,
        16 << 20,
        10_000,
        Duration.ofMillis(1));
  }
}
