package dev.freshness.agent;

import org.jspecify.annotations.Nullable;

/**
 * Reads one key from the database. It must read committed data, from its key's rows only, in a
 * snapshot taken after it is called. So it runs on the agent's threads, outside the caller's
 * transaction, unless the cache is built with {@link CacheOptions#loadOnCaller}.
 */
@FunctionalInterface
public interface Loader<K, V> {
  /** Returns null for "no such row", which is cached too. */
  @Nullable V load(K key) throws Exception;
}
