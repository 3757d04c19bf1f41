package dev.freshness.broker.internal.policy;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Report;

/**
 * Chooses, for one keyspace, whether a watcher of a changed key gets an update or an invalidate.
 * Called by one thread at a time. An {@code agent} is a number that is never used again.
 */
public interface Policy {
  /**
   * The key changed in the batch being cut, watched or not. Comes before the key's decisions.
   *
   * @param readers those of its watchers that have read it since its last change
   * @param agents all that subscribe to the keyspace
   */
  void changed(Key key, int readers, int watchers, int agents);

  /** The agent read the key: it asked for a watch, or flagged an entry after an update. */
  void read(long keyHash, long agent);

  /**
   * Returns whether to push the row. Asked only where an update is possible.
   *
   * @param unreadUpdates updates sent for this watch since the agent last reported a read
   */
  boolean shouldUpdate(Key key, long agent, int unreadUpdates, int rowBytes);

  /** The agent ended its watch, as it no longer holds the entry. */
  void evicted(long keyHash, long agent);

  /** Takes an agent's measurements, which may be false or absurd. */
  void report(long agent, Report report);

  /** A batch is done; deciding and building its messages took {@code elapsedNanos}. */
  void flushed(long nowNanos, long updates, long invalidates, long elapsedNanos);

  /** Takes new settings and keeps what has been learned. */
  void configure(PolicySettings settings);

  PolicyStatus status();
}
