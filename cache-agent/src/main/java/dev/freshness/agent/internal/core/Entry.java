package dev.freshness.agent.internal.core;

import dev.freshness.protocol.internal.wire.Position;
import org.jspecify.annotations.Nullable;

/**
 * The result of one load, from the moment that the load starts. It is written under the agent's
 * lock and read without it.
 *
 * <p>A batch changes entries first and raises the watermark last. A reader therefore goes the other
 * way: {@link #asOf()} first, and only then the flags and the value.
 */
final class Entry {
  /** The {@link #watch} of an entry that has none. */
  static final long UNWATCHED = 0;

  /** The {@link #watch} of an entry whose watch waits to be sent. */
  static final long UNSENT = -1;

  final Object key;

  /** Null for "no such row". Superseded by {@link #pushed} while that is set. */
  volatile @Nullable Object value;

  volatile @Nullable PushedRow pushed;

  /** What else the value was made from. Set before the entry is stored. */
  @Nullable Parts parts;

  /** Serves no more hits: evicted, or being loaded again. Derived values may still rest on it. */
  volatile boolean retired;

  /** Known or suspected to be out of date. Kept only to stand in for a failed load. */
  volatile boolean dropped;

  /** Has given up its watch and its parts. */
  boolean released;

  /** The {@link Store}'s, which readers write without the lock: a race only repeats a use. */
  byte usedInRound;

  long loadEndNanos = Long.MAX_VALUE;
  long watch = UNWATCHED;
  @Nullable Position since;

  private volatile Coverage coverage = Coverage.NONE;
  private volatile long frozenAsOf;

  Entry(Object key, long asOf) {
    this.key = key;
    this.frozenAsOf = asOf;
  }

  /** Returns the latest time at which the value is known to have been current, or a later one's. */
  long asOf() {
    Coverage current = coverage;
    long watermark = current.watermark;
    // If coverage ended in between, that watermark may be past the change that ended it.
    return coverage == current ? Math.max(watermark, frozenAsOf) : frozenAsOf;
  }

  boolean isCovered() {
    return coverage != Coverage.NONE;
  }

  void cover(Coverage run) {
    coverage = run;
  }

  /** Ends coverage, and keeps what it has proved. */
  void freeze() {
    Position reached = coverage.position;
    if (reached != null && since != null && reached.getOffset() > since.getOffset()) {
      since = reached;
    }
    frozenAsOf = asOf();
    coverage = Coverage.NONE;
  }

  /** Returns whether the entry still has the very value that was read from it. */
  boolean has(@Nullable Object read) {
    PushedRow row = pushed;
    return row == null ? value == read : row.mappedTo(read);
  }
}
