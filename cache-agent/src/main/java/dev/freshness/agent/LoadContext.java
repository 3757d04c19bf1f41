package dev.freshness.agent;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Records what a derived value is made from. Any thread may use it until the value is complete.
 *
 * <p>A read that would make a value depend on itself throws {@link IllegalStateException}.
 */
public interface LoadContext {
  <K, V> @Nullable V get(FreshCache<K, V> cache, K key);

  <K, V> Map<K, V> getAll(FreshCache<K, V> cache, Iterable<? extends K> keys);

  <K, V> CompletableFuture<@Nullable V> getAsync(FreshCache<K, V> cache, K key);

  /**
   * Declares that the loader's own SQL reads this key's rows. The key is checked from the start of
   * the computation, so it may be declared after the query.
   *
   * @param key as a cache of that keyspace would take it
   */
  void dependsOn(String keyspace, Object key);

  /** Declares a dependency on a keyspace whose whole table is one key, {@code key: []}. */
  void dependsOn(String keyspace);
}
