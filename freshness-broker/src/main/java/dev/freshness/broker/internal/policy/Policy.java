package dev.freshness.broker.internal.policy;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Report;

/**
 * Chooses, for one keyspace, whether a watcher of a changed key gets an update or an invalidate.
 * Called by one thread at a time. An {@code agent} is a number that is never used again.
 */
public interface Policy {
  /** The key changed in the batch being cut, watched or not. Comes before the key's decisions. */
  void changed(Key key);

  /** The agent read the key: it asked for a watch, or flagged an entry after an update. */
  void read(long keyHash, long agent);

  /**
   * Returns whether to push the row. Asked only where an update is possible.
   *
   * @param unreadUpdates updates sent for this watch since the agent last reported a read
   */
  boolean shouldUpdate(Key key, long agent, int unreadUpdates, int rowBytes);

  /**
   * Reads the memory that calls for these keys will need, and changes nothing.
   *
   * @param agents one for each key, or 0 where there will be no read or decision
   * @param reads whether the calls will be to {@link #read}
   */
  default void prefetch(long[] keyHashes, long[] agents, boolean reads) {}

  /** Takes an agent's measurements, which may be false or absurd. */
  void report(long agent, Report report);

  /** A batch is done; deciding and building its messages took {@code elapsedNanos}. */
  void flushed(long nowNanos, long updates, long invalidates, long elapsedNanos);

  /** Takes new settings and keeps what has been learned. */
  void configure(PolicySettings settings);

  PolicyStatus status();
}
