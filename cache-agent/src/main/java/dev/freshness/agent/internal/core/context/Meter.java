package dev.freshness.agent.internal.core.context;

import dev.freshness.agent.CacheStats;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.protocol.internal.wire.Request;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.IntCountsHistogram;

/**
 * One cache's counts and timings, for its user and for the broker's cost model. Any thread may
 * count a hit or a stale read; the rest needs the agent's lock.
 */
public final class Meter {
  private static final long MIN_REPORT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long MAX_REPORT_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final LongAdder hits = new LongAdder();
  private final LongAdder ownTtlHits = new LongAdder();
  private final LongAdder staleReads = new LongAdder();
  private long staleMisses;
  private long coldMisses;
  private long loads;
  private long loadFailures;
  private long updateFailures;
  private long unwatched;
  private long evictions;
  private long audits;
  private long auditMismatches;
  private long updates;
  private long invalidates;

  private final Timing loader = new Timing();
  private final Timing miss = new Timing();
  private final Timing mapping = new Timing();
  private final Timing applying = new Timing();
  private long lagNanos;
  private long reportedNanos = Steps.NEVER;
  private long reportedHits;
  private long reportedStaleMisses;
  private long reportedColdMisses;

  public void hit() {
    hits.increment();
  }

  public void hitOnOwnTtl() {
    ownTtlHits.increment();
  }

  public void readStale() {
    staleReads.increment();
  }

  public void missed(boolean wasCached) {
    if (wasCached) {
      staleMisses++;
    } else {
      coldMisses++;
    }
  }

  public void loadsBegan(int keys) {
    loads += keys;
  }

  public void loadsFailed(int keys) {
    loadFailures += keys;
  }

  public void leftUnwatched(int keys) {
    unwatched += keys;
  }

  public void evicted() {
    evictions++;
  }

  /** Returns how many have failed so far. */
  public long updateFailed() {
    return ++updateFailures;
  }

  public void audited() {
    audits++;
  }

  /** Returns how many have differed so far. */
  public long auditDiffered() {
    return ++auditMismatches;
  }

  public void loaded(long loaderNanos, long missNanos) {
    loader.record(loaderNanos);
    miss.record(missNanos);
  }

  public void mapped(long nanos) {
    mapping.record(nanos);
  }

  public void delivered(int updateCount, int invalidateCount, long nanos) {
    updates += updateCount;
    invalidates += invalidateCount;
    if (updateCount + invalidateCount > 0) {
      applying.record(nanos / (updateCount + invalidateCount));
    }
  }

  public void lagged(long nanos) {
    lagNanos = Math.max(lagNanos, nanos);
  }

  public boolean isReportDue(long boundNanos, long nowNanos) {
    long interval = Math.min(Math.max(boundNanos, MIN_REPORT_NANOS), MAX_REPORT_NANOS);
    return nowNanos - reportedNanos >= interval;
  }

  /** Adds a report to the request, unless there is nothing to tell. */
  public void report(Request.Builder request, long nowNanos) {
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

  public CacheStats stats(long size) {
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
