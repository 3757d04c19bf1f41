package dev.freshness.sketch.internal;

import com.clearspring.analytics.stream.frequency.ConservativeAddSketch;
import com.clearspring.analytics.stream.frequency.CountMinSketch;
import org.jspecify.annotations.Nullable;

/**
 * Two generations of stream-lib's Count-min, whose counters cannot be lowered. Counts in the older
 * one are worth half, so an ageing halves every count, and a second forgets those not raised since.
 */
final class AgeingCountMin {
  private static final int DEPTH = 3;
  private static final int LEAST_WIDTH = 16;

  private final int width;
  private final int seed;

  // A generation is made for its first count: while the exact tables have room, none comes.
  private @Nullable CountMinSketch young;
  private @Nullable CountMinSketch old;
  private int items;

  AgeingCountMin(int bytes, int seed) {
    this.width = Math.max(LEAST_WIDTH, bytes / (2 * DEPTH * Long.BYTES));
    this.seed = seed;
  }

  int get(long item) {
    return (int) Math.max(count(young, item), count(old, item) / 2);
  }

  /** Makes the item's count at least {@code count}. */
  void raise(long item, int count) {
    long present = count(young, item);
    if (count > present) {
      if (young == null) {
        young = new ConservativeAddSketch(DEPTH, width, seed);
      }
      young.add(item, count - present);
      items += present == 0 ? 1 : 0;
    }
  }

  /** Whether so many cells are in use that an unknown item would often seem known. */
  boolean isCrowded() {
    return items > width / 2;
  }

  void age() {
    old = young;
    young = null;
    items = 0;
  }

  long bytes() {
    return 2L * DEPTH * width * Long.BYTES;
  }

  private static long count(@Nullable CountMinSketch generation, long item) {
    return generation == null ? 0 : generation.estimateCount(item);
  }
}
