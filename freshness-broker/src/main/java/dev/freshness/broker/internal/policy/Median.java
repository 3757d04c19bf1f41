package dev.freshness.broker.internal.policy;

import org.HdrHistogram.IntCountsHistogram;
import org.jspecify.annotations.Nullable;

/**
 * The median of the latest samples of one quantity.
 *
 * <p>A time steers the very choice that samples it: if updates seem dear, none is sent and none is
 * timed. So a time's first samples, which come from cold code, cannot set it alone, and without new
 * samples it drifts back to what was assumed.
 */
final class Median {
  /** Ten seconds, or ten gigabytes. */
  private static final long GREATEST = 10_000_000_000L;

  /** How many reviews with samples make a window. The median spans one to two windows. */
  private static final int WINDOW = 5;

  /** How many reviews with samples it takes to replace an assumed time. */
  private static final int WARM_REVIEWS = 3;

  /** In this many reviews without samples, a time goes half of the way back, as a ratio. */
  private static final double DRIFT_REVIEWS = 15;

  private final double assumed;
  private final boolean isTime;
  private @Nullable Windows windows;
  private double value;
  private boolean sampled;
  private long reviews;
  private int idleReviews;

  private record Windows(IntCountsHistogram latest, IntCountsHistogram latestTwo) {
    void advance() {
      latestTwo.reset();
      latestTwo.add(latest);
      latest.reset();
    }
  }

  private Median(double assumed, boolean isTime) {
    this.assumed = assumed;
    this.isTime = isTime;
    value = assumed;
  }

  static Median ofTime(double assumedNanos) {
    return new Median(assumedNanos, true);
  }

  /** A size is sampled whatever the choice, so it is believed at once and stays. */
  static Median ofSize(double assumedBytes) {
    return new Median(assumedBytes, false);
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
    if (idleReviews == WINDOW) {
      // Samples from before a pause would outvote the few that end it, so two pauses remove them.
      windows.advance();
      idleReviews = 0;
    }
    windows.latest.recordValue(Math.min(sample, GREATEST));
    windows.latestTwo.recordValue(Math.min(sample, GREATEST));
    sampled = true;
  }

  /** Brings the value up to date, and returns whether it rests on new samples. */
  boolean review() {
    if (!sampled || windows == null) {
      if (idleReviews < WINDOW) {
        idleReviews++;
      } else if (isTime) {
        value = assumed * Math.pow(value / assumed, Math.pow(0.5, 1 / DRIFT_REVIEWS));
      }
      return false;
    }
    sampled = false;
    idleReviews = 0;
    boolean believed = ++reviews >= WARM_REVIEWS || !isTime;
    if (believed) {
      IntCountsHistogram all = windows.latestTwo;
      value = (double) all.medianEquivalentValue(all.getValueAtPercentile(50));
    }
    if (reviews % WINDOW == 0) {
      windows.advance();
    }
    return believed;
  }

  double value() {
    return value;
  }
}
