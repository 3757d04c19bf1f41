package dev.freshness.sketch.internal;

/** A pair's changes, and the reads that ended a run, packed so that nothing is allocated. */
final class History {
  private History() {}

  /** Corrects counts that cannot be: no read has ended the last {@code run} changes. */
  static long of(int changes, int reads, int run) {
    int atLeastRun = Math.max(changes, run);
    return (long) atLeastRun << 32 | Math.min(reads, atLeastRun - run);
  }

  static int changes(long history) {
    return (int) (history >>> 32);
  }

  static int reads(long history) {
    return (int) history;
  }
}
