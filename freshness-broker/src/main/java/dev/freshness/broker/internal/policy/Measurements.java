package dev.freshness.broker.internal.policy;

import dev.freshness.protocol.internal.wire.Report;
import java.util.Arrays;

/**
 * The times and sizes from which a keyspace's costs are made. Each is a median in which an agent
 * has one vote per review, however often it reports, so a minority of agents cannot set it.
 */
final class Measurements {
  /** Agents share these places by number. The first to report in a place has its vote. */
  private static final int VOTERS = 64;

  // Until there are samples: a small row from a database on the same host.
  private final Median loader = Median.ofTime(80_000);
  private final Median miss = Median.ofTime(100_000);
  private final Median update = Median.ofTime(5_000);
  private final Median invalidate = Median.ofTime(500);
  private final Median broker = Median.ofTime(500);
  private final Median keySize = Median.ofSize(8);
  private final Median rowSize = Median.ofSize(100);

  /** For each time that agents report, a bit for each place that has voted since the review. */
  private final long[] voted = new long[4];

  private boolean loaderIsRecent;
  private int lastKeyBytes;
  private int lastRowBytes;

  void report(long agent, Report report) {
    long voter = 1L << Long.remainderUnsigned(agent, VOTERS);
    vote(0, voter, loader, report.getLoaderNanos());
    vote(1, voter, miss, report.getMissNanos());
    vote(2, voter, update, report.getUpdateNanos());
    vote(3, voter, invalidate, report.getInvalidateNanos());
  }

  private void vote(int question, long voter, Median median, long nanos) {
    if (nanos > 0 && (voted[question] & voter) == 0) {
      voted[question] |= voter;
      median.record(nanos);
    }
  }

  /** Notes the sizes in a decision. The last of each batch is sampled. */
  void sized(int keyBytes, int rowBytes) {
    lastKeyBytes = keyBytes;
    lastRowBytes = rowBytes;
  }

  void flushed(long changes, long messages, long elapsedNanos) {
    if (messages > 0) {
      // A change takes time whether or not anybody watches it.
      broker.record(elapsedNanos / (changes + messages));
      keySize.record(lastKeyBytes);
      rowSize.record(lastRowBytes);
    }
  }

  void review() {
    Arrays.fill(voted, 0);
    loaderIsRecent = loader.review();
    miss.review();
    update.review();
    invalidate.review();
    broker.review();
    keySize.review();
    rowSize.review();
  }

  double loaderNanos() {
    return loader.value();
  }

  /** Returns the loader time, or zero if no load was reported between the last two reviews. */
  double recentLoaderNanos() {
    return loaderIsRecent ? loader.value() : 0;
  }

  double missNanos() {
    return miss.value();
  }

  double updateNanos() {
    return update.value();
  }

  double invalidateNanos() {
    return invalidate.value();
  }

  /** Returns the broker's time for one message. */
  double brokerNanos() {
    return broker.value();
  }

  double keyBytes() {
    return keySize.value();
  }

  double rowBytes() {
    return rowSize.value();
  }
}
