package dev.freshness.sketch.internal;

import java.util.Arrays;

/**
 * Stretches of 64 bytes in one table that will soon be needed. Read back to back, a few dozen cost
 * about one wait for memory; read one by one amid other work, each costs one.
 */
final class Lines {
  private static final int WORDS = 8;

  private final long[] table;
  private int[] starts = new int[4];
  private int count;

  /** Keeps the compiler from dropping the reads. */
  @SuppressWarnings("UnusedVariable")
  private long sum;

  Lines(long[] table) {
    this.table = table;
  }

  void add(int start) {
    if (count == starts.length) {
      starts = Arrays.copyOf(starts, 2 * count);
    }
    starts[count++] = start;
  }

  /** Reads both ends of each, as an array need not start where a cache line does. */
  void read() {
    long read = 0;
    for (int i = 0; i < count; i++) {
      read += table[starts[i]] + table[starts[i] + WORDS - 1];
    }
    sum += read;
    count = 0;
  }
}
