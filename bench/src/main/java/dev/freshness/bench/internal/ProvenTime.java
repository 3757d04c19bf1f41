package dev.freshness.bench.internal;

import dev.freshness.agent.CacheStatus;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.List;

/**
 * Measures for what share of the time caches have a watermark within their bound. A look vouches
 * only for as long as the watermark that it saw stays good, so a pause of this JVM, during which
 * nobody looks, counts against the share.
 */
public final class ProvenTime {
  private static final int LOOKS_PER_BOUND = 25;

  private ProvenTime() {}

  public static double share(List<ItemCache> caches, Duration bound, Duration length) {
    long start = System.nanoTime();
    long end = start + length.toNanos();
    long[] vouchedUntil = new long[caches.size()];
    long provenNanos = 0;
    while (System.nanoTime() - end < 0) {
      for (int i = 0; i < caches.size(); i++) {
        long before = System.nanoTime() - start;
        CacheStatus status = caches.get(i).cache().status();
        long after = System.nanoTime() - start;
        if (status.isProven()) {
          long goodUntil = before + bound.minus(status.watermarkAge().orElseThrow()).toNanos();
          long until = Math.min(goodUntil, length.toNanos());
          provenNanos += Math.max(0, until - Math.max(after, vouchedUntil[i]));
          vouchedUntil[i] = Math.max(vouchedUntil[i], until);
        }
      }
      Waits.sleep(bound.dividedBy(LOOKS_PER_BOUND));
    }
    return (double) provenNanos / length.toNanos() / caches.size();
  }
}
