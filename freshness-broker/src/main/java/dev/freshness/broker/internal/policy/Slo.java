package dev.freshness.broker.internal.policy;

import java.util.OptionalDouble;

/**
 * Holds the stale-miss ratio that agents report under a ceiling.
 *
 * <p>Reads earn a <em>credit</em> of stale misses, and stale misses spend it. An invalidate
 * reserves one at once, since its miss may come much later. Without credit every key is updated. As
 * credit grows, invalidates are permitted again, first where they save most.
 */
final class Slo {
  /** Aims below the ceiling, as reports come late and the ratio wanders. */
  private static final double AIM = 0.8;

  /** With hardly any credit, an invalidate must be this many times cheaper than updates. */
  private static final double GREATEST_PRICE = 256;

  /** Credit is kept up to about what the last quarter of a minute earned, or up to this. */
  private static final double LEAST_FULL_CREDIT = 16;

  private static final double RECENT_HALF_LIFE_SECONDS = 10;

  /** A key that is never read again must give its reservation back. */
  private static final double RESERVATION_HALF_LIFE_SECONDS = 300;

  /** More than one agent can serve between two reports. */
  private static final long MOST_READS = 1_000_000_000;

  private OptionalDouble ceiling = OptionalDouble.empty();
  private double recentReads;
  private double recentStaleMisses;
  private double credit;
  private double reserved;

  void setCeiling(OptionalDouble next) {
    if (!next.equals(ceiling)) {
      ceiling = next;
      credit = 0;
      reserved = 0;
    }
  }

  void report(long hits, long staleMisses) {
    if (hits < 0 || hits > MOST_READS || staleMisses < 0 || staleMisses > MOST_READS) {
      return;
    }
    double reads = (double) (hits + staleMisses);
    recentReads += reads;
    recentStaleMisses += (double) staleMisses;
    if (ceiling.isPresent()) {
      reserved = Math.max(0, reserved - (double) staleMisses);
      credit += AIM * ceiling.getAsDouble() * reads - (double) staleMisses;
      // The debt is limited too: misses during an outage must not force updates for hours.
      credit = Math.max(-fullCredit(), Math.min(fullCredit() + reserved, credit));
    }
  }

  /** Returns whether the SLO can afford an invalidate that is the cheaper choice, and books it. */
  boolean permitsInvalidate(double updatingCost, double invalidatingCost) {
    if (ceiling.isEmpty()) {
      return true;
    }
    double free = credit - reserved;
    if (free < 1) {
      return false;
    }
    double shortfall = 1 - 2 * free / fullCredit();
    if (shortfall > 0 && updatingCost < invalidatingCost * Math.pow(GREATEST_PRICE, shortfall)) {
      return false;
    }
    reserved++;
    return true;
  }

  private double fullCredit() {
    return Math.max(LEAST_FULL_CREDIT, AIM * ceiling.orElse(0) * recentReads);
  }

  void review(double elapsedSeconds) {
    // The latest reports came just now, so a long wait between batches must not erase them.
    double kept = Math.max(0.5, Math.pow(0.5, elapsedSeconds / RECENT_HALF_LIFE_SECONDS));
    recentReads *= kept;
    recentStaleMisses *= kept;
    reserved *= Math.pow(0.5, elapsedSeconds / RESERVATION_HALF_LIFE_SECONDS);
  }

  /** Returns stale misses over the reads of cached keys, for about the last quarter of a minute. */
  double recentRatio() {
    return recentReads < 0.5 ? 0 : recentStaleMisses / recentReads;
  }
}
