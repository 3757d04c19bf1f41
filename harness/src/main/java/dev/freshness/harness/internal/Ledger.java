package dev.freshness.harness.internal;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.LongSupplier;

/**
 * The writers' own record of their commits, against which a {@link Judge} checks reads. Keys are
 * numbered from 0. Each starts at version 0, and its versions only rise.
 *
 * <p>A commit is timed after it has returned, and a version that has been forgotten takes the time
 * of a later one. So staleness may be understated, and is never overstated.
 */
public final class Ledger {
  /** A key's record grows while it holds less than this much time, up to a fixed size. */
  private static final long HORIZON_NANOS = Duration.ofMinutes(1).toNanos();

  private static final int MAX_VERSIONS_KEPT = 1 << 16;

  private final LongSupplier clock;
  private final AtomicLongArray latest;

  /** For each key, a ring of commit times indexed by version. Its length is a power of two. */
  private final AtomicReferenceArray<AtomicLongArray> rings;

  public Ledger(int keys) {
    this(keys, System::nanoTime);
  }

  public Ledger(int keys, LongSupplier clock) {
    this.clock = clock;
    this.latest = new AtomicLongArray(keys);
    this.rings = new AtomicReferenceArray<>(keys);
  }

  public int keys() {
    return latest.length();
  }

  /** Returns the highest version whose commit has returned. */
  public long latest(int key) {
    return latest.get(key);
  }

  /** Records a commit that has returned. It vouches for the key's lower versions too. */
  public synchronized void committed(int key, long version) {
    long now = clock.getAsLong();
    for (long next = latest.get(key) + 1; next <= version; next++) {
      AtomicLongArray ring = ringWithRoom(key, next, now);
      ring.set(slot(ring, next), now);
      latest.set(key, next);
    }
  }

  private AtomicLongArray ringWithRoom(int key, long version, long nowNanos) {
    AtomicLongArray ring = rings.get(key);
    if (ring == null) {
      ring = new AtomicLongArray(2);
      rings.set(key, ring);
    } else if (version > ring.length()
        && ring.length() < MAX_VERSIONS_KEPT
        && nowNanos - ring.get(slot(ring, version)) < HORIZON_NANOS) {
      AtomicLongArray grown = new AtomicLongArray(ring.length() * 2);
      long oldestKept = version - ring.length();
      for (long earlier = version - grown.length(); earlier < version; earlier++) {
        grown.set(slot(grown, earlier), ring.get(slot(ring, Math.max(earlier, oldestKept))));
      }
      ring = grown;
      rings.set(key, ring);
    }
    return ring;
  }

  private static int slot(AtomicLongArray ring, long version) {
    return (int) version & (ring.length() - 1);
  }

  /** Returns for how long the version had certainly been replaced at that time, or else zero. */
  public long stalenessNanos(int key, long version, long atNanos) {
    long newest = latest.get(key);
    if (version >= newest) {
      return 0;
    }
    AtomicLongArray ring = rings.get(key);
    // A writer can only put a later time into the slot meanwhile.
    long replacement = Math.max(Math.max(version, 0) + 1, newest - ring.length() + 1);
    return Math.max(0, atNanos - ring.get(slot(ring, replacement)));
  }

  long nanos() {
    return clock.getAsLong();
  }
}
