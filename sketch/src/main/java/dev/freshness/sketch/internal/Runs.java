package dev.freshness.sketch.internal;

/**
 * The exact record of a pair's latest runs, in the low {@link #BITS} bits of a long.
 *
 * <p>It is kept against the key's <em>clock</em>, a wrapping count of the key's changes, so that a
 * change costs the same however many agents there are.
 */
final class Runs {
  static final int BITS = 52;
  static final int CLOCK_MASK = (1 << 20) - 1;

  /** At this many runs the record is halved, so that it follows a key whose use changes. */
  private static final int WINDOW = 24;

  /** This many runs of one change in a row suggest that the older, longer runs are out of date. */
  private static final int STREAK = 4;

  /** Keeps a window's changes within their 24 bits. */
  private static final int LONGEST_RUN = 1 << 18;

  private Runs() {}

  /** Begins a record with what is known, of which the last {@code run} changes are still unread. */
  static long begin(int clock, long history, int run) {
    long changes = (long) History.changes(history) - run;
    int reads = History.reads(history);
    int kept = Math.min(reads, WINDOW / 2);
    return pack(clock - run, (int) (reads == kept ? changes : changes * kept / reads), kept, 0);
  }

  /** Returns the number of changes since the last read. */
  static int open(long runs, int clock) {
    return (clock - (int) runs) & CLOCK_MASK;
  }

  static long read(long runs, int clock) {
    int run = open(runs, clock);
    if (run == 0) {
      return runs;
    }
    int changes = changes(runs) + Math.min(run, LONGEST_RUN);
    int reads = reads(runs) + 1;
    int streak = run == 1 ? Math.min(STREAK, (int) (runs >>> 49 & 7) + 1) : 0;
    if (streak == STREAK) {
      changes -= (changes - reads) / 2;
    }
    return reads == WINDOW
        ? pack(clock, changes / 2, reads / 2, streak)
        : pack(clock, changes, reads, streak);
  }

  static long history(long runs, int clock, int run) {
    return History.of(changes(runs) + open(runs, clock), reads(runs), run);
  }

  private static int changes(long runs) {
    return (int) (runs >>> 20 & 0xff_ffff);
  }

  private static int reads(long runs) {
    return (int) (runs >>> 44 & 31);
  }

  private static long pack(int clock, int changes, int reads, int streak) {
    return (long) streak << 49 | (long) reads << 44 | (long) changes << 20 | (clock & CLOCK_MASK);
  }
}
