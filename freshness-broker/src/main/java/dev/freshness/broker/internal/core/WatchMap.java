package dev.freshness.broker.internal.core;

import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;

/** Watches by their numbers, or by their keys' hashes. */
@SuppressWarnings("serial")
final class WatchMap extends Long2ObjectOpenHashMap<Watch> {
  WatchMap() {
    super(4);
  }

  /** Reads where searches would start, for the {@link Prefetcher}. */
  long prefetch(long[] wanted) {
    Object[] watches = value;
    long sum = 0;
    for (long each : wanted) {
      int slot = (int) HashCommon.mix(each) & mask;
      sum += key[slot] + (watches[slot] == null ? 0 : 1);
    }
    return sum;
  }
}
