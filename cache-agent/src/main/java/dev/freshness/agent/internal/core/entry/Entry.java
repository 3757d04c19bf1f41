package dev.freshness.agent.internal.core.entry;

import dev.freshness.protocol.internal.wire.Position;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The result of one load, from the moment that the load starts. It is changed under the agent's
 * lock and read without it.
 *
 * <p>A batch changes entries first and raises the watermark last. A reader therefore goes the other
 * way: {@link #asOf()} first, and only then the flags and the value.
 */
public final class Entry {
  private static final long UNWATCHED = 0;
  private static final long UNSENT = -1;

  private static final byte INTACT = 0;
  private static final byte CHANGED = 1;
  private static final byte REVOKED = 2;

  /**
   * Stands in {@link #value} for the pushed row, so that a hit need not look at a value's class.
   */
  private static final Object PUSHED = new Object();

  private final Object key;
  private volatile @Nullable Object value;
  private volatile @Nullable PushedRow pushed;
  private @Nullable Parts parts;

  private volatile boolean retired;
  private volatile byte standing = INTACT;
  private boolean released;

  /** Written by readers without the lock: a race only repeats a use. */
  private byte usedInRound;

  private long loadEndNanos = Long.MAX_VALUE;
  private long watch = UNWATCHED;
  private @Nullable Position since;
  private volatile Coverage coverage = Coverage.NONE;
  private volatile long frozenAsOf;

  Entry(Object key, long asOf) {
    this.key = key;
    this.frozenAsOf = asOf;
  }

  /** Makes an entry that no cache holds, and that lives only while values rest on it. */
  public static Entry detached(Object key, long asOf) {
    Entry entry = new Entry(key, asOf);
    entry.release();
    return entry;
  }

  public Object key() {
    return key;
  }

  /** Returns the latest time at which the value is known to have been current, or a later one's. */
  public long asOf() {
    Coverage current = coverage;
    long watermark = current.watermark();
    // If coverage ended in between, that watermark may be past the change that ended it.
    return coverage == current ? Math.max(watermark, frozenAsOf) : frozenAsOf;
  }

  /** Returns the time up to which the value and all that it was made from were current. */
  public long asOfWithParts() {
    return parts == null ? asOf() : Math.min(asOf(), parts.asOf());
  }

  // The value.

  /** Takes the result of the load. Null stands for "no such row". */
  void loaded(@Nullable Object result, @Nullable Parts madeFrom, long nowNanos) {
    value = result;
    parts = madeFrom;
    loadEndNanos = nowNanos;
  }

  /** Returns what else the value was made from. */
  public @Nullable Parts parts() {
    return parts;
  }

  public boolean wasLoadedBefore(long nanos) {
    return loadEndNanos < nanos;
  }

  /** Returns the value, or {@link Entries#MISS} while it is a row that nobody has mapped. */
  public @Nullable Object value() {
    while (true) {
      Object current = value;
      if (current != PUSHED) {
        return current;
      }
      PushedRow row = pushed;
      if (row != null) {
        return row.isMapped() ? row.value() : Entries.MISS;
      }
    }
  }

  /** Returns whether the entry still has the very value that was read from it. */
  public boolean has(@Nullable Object read) {
    return value() == read;
  }

  @Nullable PushedRow pushed() {
    return pushed;
  }

  /** Puts the row in the value's place. */
  void push(PushedRow row) {
    pushed = row;
    value = PUSHED;
  }

  /** Lets go of the row, for its mapped value or for {@link Entries#MISS}. */
  void settle(@Nullable Object mapped) {
    value = mapped;
    pushed = null;
  }

  // Whether it may be served.

  /** Returns whether it may serve hits, for as long as it is young enough. */
  public boolean isLive() {
    return !retired && standing == INTACT;
  }

  /** Returns whether it is known or suspected to be out of date. It may stand in for a failure. */
  boolean isDropped() {
    return standing != INTACT;
  }

  boolean isRevoked() {
    return standing == REVOKED;
  }

  /** The row has changed since {@link #asOf()}. Up to then, the value was right. */
  public void changed() {
    if (standing == INTACT) {
      standing = CHANGED;
    }
  }

  /** The value is in doubt, whatever its age. */
  public void revoke() {
    standing = REVOKED;
  }

  /** Serves no more hits, though derived values may still rest on it. Any thread may call this. */
  void retire() {
    retired = true;
  }

  /** Retires the entry, and returns whether it has yet to give up its watch and its parts. */
  boolean release() {
    boolean first = !released;
    released = true;
    retire();
    return first;
  }

  boolean isReleased() {
    return released;
  }

  /** Returns whether this is the entry's first use in the store's round. */
  boolean useIn(byte round) {
    if (usedInRound == round) {
      return false;
    }
    usedInRound = round;
    return true;
  }

  // The watch, which waits to be sent, is sent, is accepted, and ends.

  public boolean isWatched() {
    return watch != UNWATCHED;
  }

  public boolean isWatchSent() {
    return watch > 0;
  }

  /** Returns the number of a watch that has been sent. */
  public long watch() {
    return watch;
  }

  /** Returns the last position that the value is known to reflect. */
  public Position since() {
    return Objects.requireNonNull(since);
  }

  public boolean isCovered() {
    return coverage != Coverage.NONE;
  }

  public void awaitWatch(Position from) {
    since = from;
    watch = UNSENT;
  }

  public void watchSent(long number) {
    watch = number;
  }

  public void cover(Coverage run) {
    coverage = run;
  }

  /** Ends the watch and the coverage, and keeps what they have proved. */
  public void endWatch() {
    Position reached = coverage.position();
    if (reached != null && since != null && reached.getOffset() > since.getOffset()) {
      since = reached;
    }
    frozenAsOf = asOf();
    coverage = Coverage.NONE;
    watch = UNWATCHED;
  }
}
