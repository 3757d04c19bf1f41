package dev.freshness.broker.internal.policy;

import org.HdrHistogram.IntCountsHistogram;
import org.jspecify.annotations.Nullable;

/** The median of the latest samples of one quantity. Without new samples it keeps its value. */
final class Median {
  /** Ten seconds, or ten gigabytes. */
  private static final long GREATEST = 10_000_000_000L;

  /** How many reviews with samples make a window. The median spans one to two windows. */
  private static final int WINDOW = 5;

  private @Nullable Windows windows;
  private double value;
  private boolean sampled;
  private int reviews;

  private record Windows(IntCountsHistogram latest, IntCountsHistogram latestTwo) {}

  /** Takes the value that stands until there is a sample. */
  Median(double assumed) {
    value = assumed;
  }

  /** Ignores zero, which means that nothing was measured, and what overflowed a long. */
  void record(long sample) {
    if (sample <= 0) {
      return;
    }
    if (windows == null) {
      windows =
          new Windows(new IntCountsHistogram(GREATEST, 1), new IntCountsHistogram(GREATEST, 1));
    }
    windows.latest.recordValue(Math.min(sample, GREATEST));
    windows.latestTwo.recordValue(Math.min(sample, GREATEST));
    sampled = true;
  }

  /** Brings the value up to date, and returns whether there were new samples. */
  boolean review() {
    if (!sampled || windows == null) {
      return false;
    }
    sampled = false;
    IntCountsHistogram all = windows.latestTwo;
    value = (double) all.medianEquivalentValue(all.getValueAtPercentile(50));
    if (++reviews % WINDOW == 0) {
      all.reset();
      all.add(windows.latest);
      windows.latest.reset();
    }
    return true;
  }

  double value() {
    return value;
  }
}
