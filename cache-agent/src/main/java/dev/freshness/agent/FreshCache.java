package dev.freshness.agent;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A cache whose read, starting at time t, returns a value that the database held at some moment at
 * or after t − T, where T is the bound. Reads of one key never go backwards. It is thread-safe.
 *
 * <p>A read that misses waits for the loader. An unchecked exception from the loader reaches the
 * caller as it is; a checked one, a timeout or an overload comes as {@link CacheLoadException}.
 * Failures are not cached.
 *
 * @param <K> the key type, which must be immutable
 * @param <V> the value type; readers share one instance
 */
public interface FreshCache<K, V> extends AutoCloseable {
  /** Returns the key's value, or null for "no such row". */
  @Nullable V get(K key);

  /**
   * Reads within a tighter bound. With zero, the result reflects every commit before this call; an
   * unchanged key is still answered from memory, after one round trip through the change stream.
   * Never serves a stale value in place of an error.
   */
  @Nullable V get(K key, Duration maxStaleness);

  /** Reads like {@link #get(Object)}, and also tells how old the value is and if it is stale. */
  Read<V> read(K key);

  /**
   * Returns the values of the keys, in their order, leaving out those with no row. Each is within
   * the bound; together they are not one snapshot. Misses go to the bulk loader, if there is one.
   */
  Map<K, V> getAll(Iterable<? extends K> keys);

  /** Reads without blocking. Cancelling the result does not cancel a load that others may share. */
  CompletableFuture<@Nullable V> getAsync(K key);

  /** Drops the key from this cache, along with the result of a load that is under way. */
  void invalidate(K key);

  void invalidateAll();

  /** Returns the keyspace, or the name of a derived cache. */
  String name();

  CacheStats stats();

  CacheStatus status();

  /**
   * Empties the cache and ends its subscription. Its reads, waiting or later, throw {@link
   * IllegalStateException}. A cache that lives as long as its agent needs no closing.
   */
  @Override
  void close();
}
