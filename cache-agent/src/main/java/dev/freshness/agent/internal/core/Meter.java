package dev.freshness.agent.internal.core;

import dev.freshness.agent.CacheStats;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.protocol.internal.wire.Request;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.IntCountsHistogram;

/**
 * One cache's counts and timings, for its user and for the broker's cost model. The adders are for
 * any thread; the rest is used under the agent's lock.
 */
final class Meter {
  private static final long MIN_REPORT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long MAX_REPORT_NANOS = TimeUnit.SECONDS.toNanos(1);

  final LongAdder hits = new LongAdder();
  final LongAdder ownTtlHits = new LongAdder();
  final LongAdder staleReads = new LongAdder();
  long staleMisses;
  long coldMisses;
  long loads;
  long loadFailures;
  long updateFailures;
  long unwatched;
  long evictions;
  long audits;
  long auditMismatches;
  private long updates;
  private long invalidates;

  private final Timing loader = new Timing();
  private final Timing miss = new Timing();
  private final Timing mapping = new Timing();
  private final Timing applying = new Timing();
  private long lagNanos;
  private long reportedNanos = Coverage.NEVER;
  private long reportedHits;
  private long reportedStaleMisses;
  private long reportedColdMisses;

  void loaded(long loaderNanos, long missNanos) {
    loader.record(loaderNanos);
    miss.record(missNanos);
  }

  void mapped(long nanos) {
    mapping.record(nanos);
  }

  void delivered(int updateCount, int invalidateCount, long nanos) {
    updates += updateCount;
    invalidates += invalidateCount;
    if (updateCount + invalidateCount > 0) {
      applying.record(nanos / (updateCount + invalidateCount));
    }
  }

  void lagged(long nanos) {
    lagNanos = Math.max(lagNanos, nanos);
  }

  boolean isReportDue(long boundNanos, long nowNanos) {
    long interval = Math.min(Math.max(boundNanos, MIN_REPORT_NANOS), MAX_REPORT_NANOS);
    return nowNanos - reportedNanos >= interval;
  }

  /** Adds a report to the request, unless there is nothing to tell. */
  void report(Request.Builder request, long nowNanos) {
    long allHits = hits.sum();
    long applyNanos = applying.takeMedian();
    long mapNanos = mapping.takeMedian();
    Report report =
        Report.newBuilder()
            .setHits(allHits - reportedHits)
            .setStaleMisses(staleMisses - reportedStaleMisses)
            .setColdMisses(coldMisses - reportedColdMisses)
            .setLoaderNanos(loader.takeMedian())
            .setMissNanos(miss.takeMedian())
            .setUpdateNanos(mapNanos == 0 ? 0 : mapNanos + applyNanos)
            .setInvalidateNanos(applyNanos)
            .setLagNanos(lagNanos)
            .build();
    if (report.getSerializedSize() > 0) {
      request.setReport(report);
      reportedNanos = nowNanos;
      reportedHits = allHits;
      reportedStaleMisses = staleMisses;
      reportedColdMisses = coldMisses;
      lagNanos = 0;
    }
  }

  CacheStats stats(long size) {
    return new Stats(
        size,
        hits.sum(),
        staleMisses + coldMisses,
        staleMisses,
        loads,
        loadFailures,
        updates,
        invalidates,
        updateFailures,
        unwatched,
        evictions,
        staleReads.sum(),
        ownTtlHits.sum(),
        audits,
        auditMismatches);
  }

  private record Stats(
      long size,
      long hits,
      long misses,
      long staleMisses,
      long loads,
      long loadFailures,
      long updates,
      long invalidates,
      long updateFailures,
      long unwatchedLoads,
      long evictions,
      long staleReads,
      long ownTtlHits,
      long audits,
      long auditMismatches)
      implements CacheStats {}

  private static final class Timing {
    private final IntCountsHistogram histogram = new IntCountsHistogram(1);

    void record(long nanos) {
      histogram.recordValue(Math.max(1, nanos));
    }

    long takeMedian() {
      if (histogram.getTotalCount() == 0) {
        return 0;
      }
      long median = histogram.getValueAtPercentile(50);
      histogram.reset();
      return median;
    }
  }
}
