package dev.freshness.sim.internal.replay;

import it.unimi.dsi.fastutil.booleans.BooleanArrays;
import it.unimi.dsi.fastutil.ints.IntArrayList;

/**
 * One strategy at one bound. Changes are flushed at each multiple of the bound, before a request at
 * that instant, and once more at the end. Nothing takes any time.
 */
abstract class Replay {
  /** What a read found. */
  enum Found {
    NOTHING,
    STALE,
    FRESH
  }

  final Directory directory;
  final long boundNanos;
  final Counts counts = new Counts();
  long nowNanos;

  private final IntArrayList batch = new IntArrayList();
  private boolean[] inBatch = {};
  private boolean[] cached = {};
  private boolean[] stale = {};
  private long flushNanos = Long.MIN_VALUE;

  Replay(Directory directory, long boundNanos) {
    this.directory = directory;
    this.boundNanos = boundNanos;
  }

  /** Makes room for the keys and entries that the directory has now. */
  void grow() {
    inBatch = BooleanArrays.grow(inBatch, directory.keys());
    cached = BooleanArrays.grow(cached, directory.entries());
    stale = BooleanArrays.grow(stale, directory.entries());
  }

  final void advanceTo(long timeNanos) {
    if (timeNanos >= flushNanos) {
      if (flushNanos != Long.MIN_VALUE) {
        nowNanos = flushNanos;
        flush();
      }
      flushNanos = (Math.floorDiv(timeNanos, boundNanos) + 1) * boundNanos;
    }
    nowNanos = timeNanos;
  }

  final void read(int entry, int bytes) {
    counts.bytesRead += bytes;
    Found found;
    if (!cached[entry]) {
      found = Found.NOTHING;
      counts.coldMisses++;
    } else if (mustReload(entry)) {
      found = Found.STALE;
      counts.staleMisses++;
    } else {
      found = Found.FRESH;
      counts.hits++;
      counts.bytesHit += bytes;
    }
    onRead(entry, found);
    cached[entry] = true;
    stale[entry] = false;
  }

  void write(int key) {
    counts.writes++;
    if (!inBatch[key]) {
      inBatch[key] = true;
      batch.add(key);
    }
  }

  void evict(int entry) {
    cached[entry] = false;
  }

  void flush() {
    for (int i = 0; i < batch.size(); i++) {
      int key = batch.getInt(i);
      inBatch[key] = false;
      onChange(key);
    }
    batch.clear();
  }

  void finish() {
    flush();
  }

  /** Returns whether a read of a cached entry misses. */
  boolean mustReload(int entry) {
    return stale[entry];
  }

  /** Comes before the entry is made fresh. */
  abstract void onRead(int entry, Found found);

  /** The key is in the batch being flushed. */
  abstract void onChange(int key);

  final boolean isCached(int entry) {
    return cached[entry];
  }

  final boolean isStale(int entry) {
    return stale[entry];
  }

  final void markStale(int entry) {
    stale[entry] = true;
  }
}
