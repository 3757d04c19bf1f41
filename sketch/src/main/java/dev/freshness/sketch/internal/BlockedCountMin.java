package dev.freshness.sketch.internal;

/**
 * A Count-min sketch with conservative update, for the broker's hot path. Unlike stream-lib's it
 * allocates nothing, can be halved, and keeps an item's 16-bit cells together in 64 bytes.
 *
 * <p>It has two lanes, 0 and 1, so that two counts of an item cost one trip to memory.
 */
final class BlockedCountMin {
  static final int MAX = 0x7fff;

  private static final int BLOCK_WORDS = 8;
  private static final long LOW_BITS = 0x7fff_7fff_7fff_7fffL;

  private final long[] words;
  private final Lines lines;
  private final int blockMask;
  private int usedCells;

  /** Takes a size that is a power of two, and at least 64. */
  BlockedCountMin(int bytes) {
    words = new long[bytes / Long.BYTES];
    lines = new Lines(words);
    blockMask = words.length / BLOCK_WORDS - 1;
  }

  int get(long item, int lane) {
    return Math.min(
        value(cell(item, lane, 0)),
        Math.min(value(cell(item, lane, 1)), value(cell(item, lane, 2))));
  }

  /** Makes the item's count at least {@code count}, or {@link #MAX}. */
  void raise(long item, int lane, int count) {
    int target = Math.min(count, MAX);
    for (int row = 0; row < 3; row++) {
      int cell = cell(item, lane, row);
      int old = value(cell);
      words[cell >>> 2] += (long) Math.max(0, target - old) << (cell << 4);
      usedCells += old == 0 && target > 0 ? 1 : 0;
    }
  }

  /** Names an item for the next {@link #prefetch}. */
  void expect(long item) {
    lines.add(block(item) * BLOCK_WORDS);
  }

  void prefetch() {
    lines.read();
  }

  /** Whether so many cells are in use that an unknown item would often seem known. */
  boolean isCrowded() {
    return usedCells > words.length + words.length / 2;
  }

  void halve() {
    int used = 0;
    for (int i = 0; i < words.length; i++) {
      long word = words[i] >>> 1 & LOW_BITS;
      words[i] = word;
      // Adding MAX carries into the top bit of exactly those cells that are not zero.
      used += Long.bitCount((word + LOW_BITS) & ~LOW_BITS);
    }
    usedCells = used;
  }

  long bytes() {
    return (long) words.length * Long.BYTES;
  }

  private int block(long item) {
    return (int) (item >>> 32) & blockMask;
  }

  private int cell(long item, int lane, int row) {
    int place = (int) item >>> (20 + 4 * row) & 15;
    return block(item) << 5 | place << 1 | lane;
  }

  private int value(int cell) {
    return (int) (words[cell >>> 2] >>> (cell << 4)) & MAX;
  }
}
