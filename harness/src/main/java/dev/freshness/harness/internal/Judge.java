package dev.freshness.harness.internal;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntToLongFunction;

/**
 * Checks one agent's reads against a {@link Ledger}, from any number of threads, and takes no word
 * of the agent's. It accuses only with proof:
 *
 * <ul>
 *   <li>a read is over the bound if the commit that replaced its version had returned more than the
 *       bound before the read began;
 *   <li>a read went backwards if a read that had finished before it began saw a higher version.
 * </ul>
 */
public final class Judge {
  private final Ledger ledger;
  private final Duration bound;
  private final AtomicLongArray highestSeen;
  private final LongAdder reads = new LongAdder();
  private final LongAdder overBound = new LongAdder();
  private final LongAdder backwards = new LongAdder();
  private final LongAccumulator worstNanos = new LongAccumulator(Math::max, 0);
  private volatile String firstBreach = "";

  public Judge(Ledger ledger, Duration bound) {
    this.ledger = ledger;
    this.bound = bound;
    this.highestSeen = new AtomicLongArray(ledger.keys());
  }

  /**
   * Runs and judges one read, and returns its version. A read that throws is not counted.
   *
   * @param versionOf reads the key from the cache
   */
  public long read(int key, IntToLongFunction versionOf) {
    return read(key, bound, versionOf);
  }

  /** Judges a read that has a bound of its own. */
  public long read(int key, Duration ownBound, IntToLongFunction versionOf) {
    long seenBefore = highestSeen.get(key);
    long start = ledger.nanos();
    long version = versionOf.applyAsLong(key);
    reads.increment();
    if (version > seenBefore) {
      highestSeen.accumulateAndGet(key, version, Math::max);
    } else if (version < seenBefore) {
      breach(backwards, "key %d went from version %d to %d", key, seenBefore, version);
    }
    long staleness = ledger.stalenessNanos(key, version, start);
    if (staleness > 0) {
      worstNanos.accumulate(staleness);
      if (staleness > ownBound.toNanos()) {
        breach(overBound, "key %d had version %d, replaced %d ns before", key, version, staleness);
      }
    }
    return version;
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void breach(LongAdder count, String format, int key, long first, long second) {
    count.increment();
    if (firstBreach.isEmpty()) {
      firstBreach = format.formatted(key, first, second);
    }
  }

  public Verdict verdict() {
    return new Verdict(
        reads.sum(),
        overBound.sum(),
        backwards.sum(),
        Duration.ofNanos(worstNanos.get()),
        firstBreach);
  }
}
