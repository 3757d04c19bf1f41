package dev.freshness.sketch.internal;

import java.util.concurrent.TimeUnit;

/**
 * Says how much a silence tells. That depends on how long the keyspace has been in use: a minute
 * means much in its second minute, and little on its second day. A silence during which nothing
 * else was read tells nothing, so it is measured both in time and in the keyspace's reads.
 */
final class Patience {
  /** A silence counts in full once it has lasted this share of the keyspace's use. */
  private static final double SHARE = 0.5;

  /** Only this much of a longer use is taken into account. */
  private static final long LONGEST_USE_NANOS = TimeUnit.HOURS.toNanos(12);

  private static final int REVIEWS_PER_PATIENCE = 16;

  private Moment start = new Moment(0, 0);
  private Moment reviewed = start;
  private Moment now = start;
  private long reads;

  record Moment(long nanos, long reads) {}

  /** Returns the end of the latest batch. */
  Moment now() {
    return now;
  }

  void read() {
    reads++;
  }

  void advanceTo(long nanos) {
    boolean unused = now.reads == 0;
    now = new Moment(nanos, reads);
    if (unused) {
      start = now;
      reviewed = now;
    }
  }

  /** Returns how much of a full outcome a silence since then is, from 0 to 1. */
  double weight(Moment since) {
    double ofTime = shareOfUse(since);
    double ofReads = (double) (now.reads - since.reads) / (double) Math.max(1, now.reads);
    // A use that is cut short has had only its part of the reads.
    return Math.min(1, Math.min(ofTime, ofReads * Math.max(1, shareOfUse(start))) / SHARE);
  }

  /** Returns whether silences have grown enough since it last returned true. */
  boolean takeReview() {
    boolean due = weight(reviewed) * REVIEWS_PER_PATIENCE >= 1;
    reviewed = due ? now : reviewed;
    return due;
  }

  private double shareOfUse(Moment since) {
    long useNanos = Math.max(1, Math.min(LONGEST_USE_NANOS, now.nanos - start.nanos));
    return (double) (now.nanos - since.nanos) / (double) useNanos;
  }
}
