package dev.freshness.agent.internal;

import dev.freshness.agent.AsyncDerivedLoader;
import dev.freshness.agent.DerivedCacheBuilder;
import dev.freshness.agent.DerivedLoader;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.internal.core.context.CacheSettings;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToIntBiFunction;

/** Builds a derived cache. */
final class ComputedCacheBuilder<K, V> extends BaseCacheBuilder<K, V, DerivedCacheBuilder<K, V>>
    implements DerivedCacheBuilder<K, V> {

  ComputedCacheBuilder(RunningAgent agent, CacheSettings<K, V> settings) {
    super(agent, settings);
  }

  @Override
  DerivedCacheBuilder<K, V> self() {
    return this;
  }

  @SuppressWarnings("unchecked")
  private <W extends V> ComputedCacheBuilder<K, W> narrowed() {
    return (ComputedCacheBuilder<K, W>) this;
  }

  @Override
  public <W extends V> DerivedCacheBuilder<K, W> maximumWeight(
      long weight, ToIntBiFunction<? super K, ? super W> weigher) {
    ComputedCacheBuilder<K, W> builder = narrowed();
    builder.setWeigher(weight, weigher);
    return builder;
  }

  @Override
  public DerivedCacheBuilder<K, V> maxDependencies(int parts) {
    Arguments.require(parts > 0, "maxDependencies must be positive");
    settings.maxDependencies = parts;
    return this;
  }

  @Override
  public <W extends V> FreshCache<K, W> build(DerivedLoader<? super K, ? extends W> loader) {
    Objects.requireNonNull(loader, "loader");
    return this.<W>buildAsync(
        (key, context) -> CompletableFuture.completedFuture(loader.load(key, context)));
  }

  @Override
  public <W extends V> FreshCache<K, W> buildAsync(
      AsyncDerivedLoader<? super K, ? extends W> loader) {
    Objects.requireNonNull(loader, "loader");
    ComputedCacheBuilder<K, W> builder = narrowed();
    return builder.finish(
        Work.<K, W>ofOne(job -> loader.load(job.key(), new JobContext(job))), null);
  }
}
