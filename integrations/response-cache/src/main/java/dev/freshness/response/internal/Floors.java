package dev.freshness.response.internal;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/**
 * The times from before which responses are not to be taken: one for the whole cache, and one for
 * each group of keys. Groups share a fixed number of slots, so a collision costs a miss.
 */
final class Floors {
  static final long NONE = Long.MIN_VALUE;

  private static final int SLOT_BITS = 16;

  private final AtomicLong all = new AtomicLong(NONE);

  /** Null until a group has a floor, as most caches never do. */
  private volatile @Nullable AtomicLongArray groups;

  void raiseAll(long nanos) {
    all.accumulateAndGet(nanos, Math::max);
  }

  long ofAll() {
    return all.get();
  }

  synchronized void raise(int group, long nanos) {
    AtomicLongArray slots = groups;
    if (slots == null) {
      long[] none = new long[1 << SLOT_BITS];
      Arrays.fill(none, NONE);
      slots = new AtomicLongArray(none);
      groups = slots;
    }
    slots.accumulateAndGet(slot(group), nanos, Math::max);
  }

  long of(int group) {
    AtomicLongArray slots = groups;
    return slots == null ? NONE : slots.get(slot(group));
  }

  private static int slot(int group) {
    return (group * 0x9E3779B9) >>> (Integer.SIZE - SLOT_BITS);
  }
}
