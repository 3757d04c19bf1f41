package dev.freshness.agent.spi;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.Read;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * A cache whose readers bring their own way to load. The agent supplies the hit rule, the watches
 * and the sharing of loads. It is thread-safe.
 */
public interface HostedCache<K, V> {
  /**
   * Returns the value if it is at hand and within the bound, without a lock or an allocation. This
   * makes the value a part of no {@link Load}; while {@link Load#current} gives one, {@link
   * #lookUp} the key.
   *
   * @param otherwise what to return if it is not
   */
  @Nullable V getIfFresh(K key, @Nullable V otherwise);

  /**
   * Starts a read that its caller drives.
   *
   * @param reader the load that the value becomes a part of, if any
   */
  Lookup<V> lookUp(K key, Fill<V> fill, @Nullable Load<?> reader);

  /**
   * Reads without blocking, and for no load. A read that is cancelled starts no more loads.
   *
   * @param maxStaleness null for the cache's bound
   */
  CompletableFuture<Read<V>> readAsync(K key, Fill<V> fill, @Nullable Duration maxStaleness);

  /**
   * Returns the cache as users see it, to invalidate, close or observe it. Its reads throw {@link
   * UnsupportedOperationException} where they would have to load.
   */
  FreshCache<K, V> view();

  /** The settings mean what they do in {@link dev.freshness.agent.CacheBuilder}. */
  interface Builder<K, V> {
    /** Has each key follow this keyspace. Without one, a value follows only what its load reads. */
    Builder<K, V> keyspace(String keyspace);

    Builder<K, V> maximumSize(long entries);

    Builder<K, V> maximumWeight(long weight, ToIntBiFunction<? super K, ? super V> weigher);

    Builder<K, V> bound(Duration bound);

    Builder<K, V> loaderLag(Duration lag);

    /** Zero, the default, serves nothing stale. */
    Builder<K, V> serveStaleOnError(Duration maxAge);

    HostedCache<K, V> build();
  }
}
