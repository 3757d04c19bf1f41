package dev.freshness.broker.internal.core;

import java.util.concurrent.TimeUnit;

/**
 * When a keyspace's batches are due: every T, less a headroom in which the next watermark must
 * reach the agents before the last one is T old.
 */
final class Cadence {
  /** Covers a collector pause or a busy host, which no measurement announces. */
  private static final long USUAL_HEADROOM_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private static final long NONE = Long.MAX_VALUE;

  private long boundNanos;
  private long lagNanos;
  private long lastIssuedNanos;

  // The outstanding marks that were issued for this keyspace.
  private long firstMark = NONE;
  private long lastMark;

  Cadence(long nowNanos) {
    lastIssuedNanos = nowNanos;
  }

  void setBound(long nanos) {
    boundNanos = nanos;
  }

  /** Takes the time from a mark's issue until it came back, or until it reached an agent. */
  void lagged(long nanos) {
    // More marks could not make up for a greater lag, and would add to the load that causes it.
    if (nanos <= greatestHeadroomNanos()) {
      lagNanos = Math.max(lagNanos, nanos);
    }
  }

  /** At least T/4, which is all that a false report of lag can cost. */
  long intervalNanos() {
    long least = Math.max(boundNanos / 10, Math.min(boundNanos / 2, USUAL_HEADROOM_NANOS));
    return boundNanos - Math.min(Math.max(least, 2 * lagNanos), greatestHeadroomNanos());
  }

  private long greatestHeadroomNanos() {
    return boundNanos / 4 * 3;
  }

  long dueNanos() {
    return lastIssuedNanos + intervalNanos();
  }

  /** Joins the mark if the keyspace is due or nearly so, so that keyspaces fall into step. */
  void issued(Marks.Mark mark) {
    if (mark.issuedNanos() >= dueNanos() - intervalNanos() / 4) {
      lastIssuedNanos = mark.issuedNanos();
      firstMark = Math.min(firstMark, mark.id());
      lastMark = mark.id();
    }
  }

  /** Returns whether a batch is due at this mark. */
  boolean returned(Marks.Mark mark, long nowNanos) {
    if (mark.id() < firstMark) {
      return false;
    }
    if (mark.id() >= lastMark) {
      firstMark = NONE;
    }
    lagNanos -= lagNanos / 8;
    lagged(nowNanos - mark.issuedNanos());
    return true;
  }
}
