package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.Key;
import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;

/**
 * Remembers where keys last changed, in two generations of bounded size. It keeps hashes only: a
 * collision refuses a watch that could have been accepted, and does no other harm.
 */
final class RecentChanges {
  private final int generationSize;
  private Generation young = new Generation();
  private Generation old = new Generation();
  private long youngThrough;
  private long oldThrough;
  private long forgottenThrough;

  RecentChanges(int generationSize) {
    this.generationSize = generationSize;
  }

  /** Starts again, knowing nothing of what came up to the position. */
  void restartAt(long position) {
    young = new Generation();
    old = new Generation();
    youngThrough = position;
    oldThrough = position;
    forgottenThrough = position;
  }

  void add(Key key, long position) {
    if (young.size() >= generationSize) {
      Generation reused = old;
      reused.clear();
      old = young;
      young = reused;
      forgottenThrough = oldThrough;
      oldThrough = youngThrough;
    }
    // Colliding keys of one batch come in any order, and the later position must win.
    long before = young.put(key.hash(), position);
    if (before > position) {
      young.put(key.hash(), before);
    }
    youngThrough = Math.max(youngThrough, position);
  }

  /** Returns whether the key is known not to have changed after the position. */
  boolean unchangedSince(Key key, long position) {
    return position >= forgottenThrough
        && young.get(key.hash()) <= position
        && old.get(key.hash()) <= position;
  }

  /** Reads where {@link #add} would start, for the {@link Prefetcher}. */
  long prefetch(long[] hashes) {
    return young.prefetch(hashes);
  }

  @SuppressWarnings("serial")
  private static final class Generation extends Long2LongOpenHashMap {
    Generation() {
      defaultReturnValue(Long.MIN_VALUE);
    }

    long prefetch(long[] hashes) {
      long sum = 0;
      for (long hash : hashes) {
        int slot = (int) HashCommon.mix(hash) & mask;
        sum += key[slot] + value[slot];
      }
      return sum;
    }
  }
}
