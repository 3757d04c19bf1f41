package dev.freshness.agent;

import java.util.function.ToIntBiFunction;

/**
 * Builds a cache of computed values. A value is as old as the oldest thing that it was made from,
 * and is computed again when any of them changes. Each part is within its own bound; the parts are
 * not one snapshot. A value that read and declared nothing lives for the cache's own {@link
 * #bound}.
 */
public interface DerivedCacheBuilder<K, V> extends CacheOptions<DerivedCacheBuilder<K, V>> {
  /** Caps the total weight of the entries, in place of their number. The weigher must be quick. */
  <W extends V> DerivedCacheBuilder<K, W> maximumWeight(
      long weight, ToIntBiFunction<? super K, ? super W> weigher);

  /**
   * Caps the parts that are recorded for one value, nested ones included. A value with more is on
   * TTL. The default is 1,000.
   */
  DerivedCacheBuilder<K, V> maxDependencies(int parts);

  <W extends V> FreshCache<K, W> build(DerivedLoader<? super K, ? extends W> loader);

  /** Builds a cache whose computations hold no thread while they wait. */
  <W extends V> FreshCache<K, W> buildAsync(AsyncDerivedLoader<? super K, ? extends W> loader);
}
