package dev.freshness.agent.internal;

import dev.freshness.agent.AsyncBulkLoader;
import dev.freshness.agent.AsyncLoader;
import dev.freshness.agent.BulkLoader;
import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.Loader;
import dev.freshness.agent.Row;
import dev.freshness.agent.internal.core.context.CacheSettings;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/** Builds a cache of one keyspace. */
final class KeyspaceCacheBuilder<K, V> extends BaseCacheBuilder<K, V, CacheBuilder<K, V>>
    implements CacheBuilder<K, V> {

  KeyspaceCacheBuilder(RunningAgent agent, CacheSettings<K, V> settings) {
    super(agent, settings);
  }

  @Override
  CacheBuilder<K, V> self() {
    return this;
  }

  @SuppressWarnings("unchecked")
  private <W extends V> KeyspaceCacheBuilder<K, W> narrowed() {
    return (KeyspaceCacheBuilder<K, W>) this;
  }

  @Override
  public <W extends V> CacheBuilder<K, W> maximumWeight(
      long weight, ToIntBiFunction<? super K, ? super W> weigher) {
    KeyspaceCacheBuilder<K, W> builder = narrowed();
    builder.setWeigher(weight, weigher);
    return builder;
  }

  @Override
  public <W extends V> CacheBuilder<K, W> onUpdate(Function<Row, ? extends @Nullable W> mapper) {
    settings.mapper = Objects.requireNonNull(mapper, "mapper");
    return narrowed();
  }

  @Override
  public CacheBuilder<K, V> audit(Duration interval) {
    settings.auditIntervalNanos = Arguments.positiveNanos(interval, "interval");
    return this;
  }

  @Override
  public <W extends V> CacheBuilder<K, W> audit(
      Duration interval, BiPredicate<? super W, ? super W> areSame) {
    KeyspaceCacheBuilder<K, W> builder = narrowed();
    builder.settings.auditEquivalence = Objects.requireNonNull(areSame, "areSame");
    return builder.audit(interval);
  }

  @Override
  public <W extends V> FreshCache<K, W> build(Loader<? super K, ? extends W> loader) {
    return this.<W>buildAsync(completed(loader));
  }

  @Override
  public <W extends V> FreshCache<K, W> build(
      Loader<? super K, ? extends W> loader, BulkLoader<K, ? extends W> bulkLoader) {
    Objects.requireNonNull(bulkLoader, "bulkLoader");
    AsyncBulkLoader<K, W> bulk =
        keys -> CompletableFuture.completedFuture(bulkLoader.loadAll(keys));
    return this.<W>buildAsync(completed(loader), bulk);
  }

  private static <K, W> AsyncLoader<K, W> completed(Loader<K, W> loader) {
    Objects.requireNonNull(loader, "loader");
    return key -> CompletableFuture.<@Nullable W>completedFuture(loader.load(key));
  }

  @Override
  public <W extends V> FreshCache<K, W> buildAsync(AsyncLoader<? super K, ? extends W> loader) {
    KeyspaceCacheBuilder<K, W> builder = narrowed();
    return builder.finish(builder.single(loader), null);
  }

  @Override
  public <W extends V> FreshCache<K, W> buildAsync(
      AsyncLoader<? super K, ? extends W> loader, AsyncBulkLoader<K, ? extends W> bulkLoader) {
    KeyspaceCacheBuilder<K, W> builder = narrowed();
    return builder.finish(
        builder.single(loader),
        Work.<K, W>ofMany(Objects.requireNonNull(bulkLoader, "bulkLoader")));
  }

  private Work<K, V, ?> single(AsyncLoader<? super K, ? extends V> loader) {
    Objects.requireNonNull(loader, "loader");
    return Work.<K, V>ofOne(job -> loader.load(job.key()));
  }
}
