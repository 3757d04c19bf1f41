package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.Key;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;

/**
 * Remembers where keys last changed, in two generations of bounded size. It keeps hashes only: a
 * collision refuses a watch that could have been accepted, and does no other harm.
 */
final class RecentChanges {
  private final int generationSize;
  private Long2LongOpenHashMap young = generation();
  private Long2LongOpenHashMap old = generation();
  private long youngThrough;
  private long oldThrough;
  private long forgottenThrough;

  RecentChanges(int generationSize) {
    this.generationSize = generationSize;
  }

  /** Starts again, knowing nothing of what came up to the position. */
  void restartAt(long position) {
    young = generation();
    old = generation();
    youngThrough = position;
    oldThrough = position;
    forgottenThrough = position;
  }

  void add(Key key, long position) {
    if (young.size() >= generationSize) {
      Long2LongOpenHashMap reused = old;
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

  private static Long2LongOpenHashMap generation() {
    Long2LongOpenHashMap positions = new Long2LongOpenHashMap();
    positions.defaultReturnValue(Long.MIN_VALUE);
    return positions;
  }
}
