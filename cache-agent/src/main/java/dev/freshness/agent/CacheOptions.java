package dev.freshness.agent;

import java.time.Duration;

/**
 * The settings that every kind of cache has.
 *
 * @param <B> the builder's own type
 */
public interface CacheOptions<B> {
  /** Caps the number of entries. The default is 100,000. */
  B maximumSize(long entries);

  /**
   * Tightens the broker's bound for this cache. Before the first contact with a broker it serves as
   * a plain TTL; with neither bound, reads go to the loader.
   */
  B bound(Duration bound);

  /**
   * States how far the loader's replica may lag, which must be less than the bound. The cache keeps
   * the bound while the replica keeps this lag, but its reads may go backwards.
   */
  B loaderLag(Duration lag);

  /**
   * <b>Allows reads past the bound.</b> When a load fails, times out or has to queue, the key's
   * last value is served if it is no older than this. {@link Read#isStale} tells, and {@link
   * CacheStats#staleReads} counts.
   */
  B serveStaleOnError(Duration maxAge);
}
