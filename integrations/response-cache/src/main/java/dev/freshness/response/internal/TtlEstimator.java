package dev.freshness.response.internal;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import java.time.Duration;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Learns how often each request's response changes. A first sight counts as a change, so whatever
 * is forgotten starts again at a TTL of zero.
 */
public final class TtlEstimator {
  public static final int DEFAULT_MAX_REQUESTS = 100_000;

  /** Counted from the end of the last TTL, as caches do not ask again before that. */
  static final Duration IDLE = Duration.ofMinutes(10);

  private record History(Digest response, long lastNanos, long secondLastNanos, long ttlNanos) {}

  private final Ttl ttl;
  private final LongSupplier clock;
  private final Cache<Digest, History> histories;

  public TtlEstimator(Ttl ttl, long maxRequests, LongSupplier clock) {
    this.ttl = ttl;
    this.clock = clock;
    this.histories =
        Caffeine.newBuilder()
            .maximumSize(maxRequests)
            .ticker(clock::getAsLong)
            .executor(Runnable::run)
            .expireAfter(
                Expiry.<Digest, History>writing((key, known) -> IDLE.plusNanos(known.ttlNanos)))
            .build();
  }

  /** Notes the origin's response to a request, and returns its TTL in nanoseconds. */
  public long observe(Digest request, Supplier<Digest> response) {
    if (!ttl.learns()) {
      return ttl.max().toNanos();
    }
    Digest seen = response.get();
    return histories
        .asMap()
        .compute(
            request,
            (key, known) -> {
              long now = clock.getAsLong();
              if (known == null) {
                return history(seen, now, now, now);
              }
              return known.response.equals(seen)
                  ? history(seen, known.lastNanos, known.secondLastNanos, now)
                  : history(seen, now, known.lastNanos, now);
            })
        .ttlNanos;
  }

  private History history(Digest response, long last, long secondLast, long now) {
    return new History(response, last, secondLast, ttl.nanos(now - last, now - secondLast));
  }

  /** Returns how many requests are remembered. */
  public long size() {
    histories.cleanUp();
    return histories.estimatedSize();
  }
}
