package dev.freshness.agent.internal;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.LoadContext;
import dev.freshness.agent.internal.core.load.Job;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Reads on behalf of one job, from any thread. */
record JobContext(Job<?, ?> job) implements LoadContext {
  @Override
  public <K, V> @Nullable V get(FreshCache<K, V> cache, K key) {
    return running(cache).get(key, job);
  }

  @Override
  public <K, V> Map<K, V> getAll(FreshCache<K, V> cache, Iterable<? extends K> keys) {
    return running(cache).getAll(keys, job);
  }

  @Override
  public <K, V> CompletableFuture<@Nullable V> getAsync(FreshCache<K, V> cache, K key) {
    return running(cache).getAsync(key, job);
  }

  @Override
  public void dependsOn(String keyspace, Object key) {
    job.dependOn(Arguments.name(keyspace), Objects.requireNonNull(key, "key"));
  }

  @Override
  public void dependsOn(String keyspace) {
    dependsOn(keyspace, List.of());
  }

  private static <K, V> RunningCache<K, V> running(FreshCache<K, V> cache) {
    if (cache instanceof RunningCache<K, V> running) {
      return running;
    }
    throw new IllegalArgumentException("the cache was not built by an agent");
  }
}
