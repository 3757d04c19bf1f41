package dev.freshness.agent;

import org.jspecify.annotations.Nullable;

/**
 * Computes a value. Whatever it reads from the agent's caches on its own thread is recorded as a
 * part; other threads read through the context.
 */
@FunctionalInterface
public interface DerivedLoader<K, V> {
  /** May return null, which is cached too. */
  @Nullable V load(K key, LoadContext context) throws Exception;
}
