package dev.freshness.sim.internal.replay;

import it.unimi.dsi.fastutil.longs.LongArrays;

/** An entry that is T old either expires, or is polled for as long as it is cached. */
final class TtlReplay extends Replay {
  private final boolean polling;
  private long[] loadedNanos = {};

  TtlReplay(Directory directory, long boundNanos, boolean polling) {
    super(directory, boundNanos);
    this.polling = polling;
  }

  @Override
  void grow() {
    super.grow();
    loadedNanos = LongArrays.grow(loadedNanos, directory.entries());
  }

  @Override
  boolean mustReload(int entry) {
    return !polling && nowNanos - loadedNanos[entry] >= boundNanos;
  }

  @Override
  void onRead(int entry, Found found) {
    if (found != Found.FRESH) {
      loadedNanos[entry] = nowNanos;
    }
  }

  @Override
  void onChange(int key) {}

  @Override
  void evict(int entry) {
    if (polling && isCached(entry)) {
      counts.polls += (nowNanos - loadedNanos[entry]) / boundNanos;
    }
    super.evict(entry);
  }

  @Override
  void finish() {
    for (int entry = 0; entry < directory.entries(); entry++) {
      evict(entry);
    }
  }
}
