package dev.freshness.agent.internal;

import dev.freshness.agent.CacheOptions;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.host.AgentHost;
import dev.freshness.agent.internal.host.Hosted;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/** Checks and gathers the settings that every kind of cache has. */
abstract class BaseCacheBuilder<K, V, B> implements CacheOptions<B>, Hosted {
  final RunningAgent agent;
  final CacheSettings<K, V> settings;
  private boolean hasCapacity;
  private boolean onCaller;
  private @Nullable Executor executor;

  BaseCacheBuilder(RunningAgent agent, CacheSettings<K, V> settings) {
    this.agent = agent;
    this.settings = settings;
  }

  abstract B self();

  @Override
  public AgentHost host() {
    return agent.host();
  }

  @Override
  public B maximumSize(long entries) {
    setCapacity(entries, null);
    return self();
  }

  void setWeigher(long weight, ToIntBiFunction<? super K, ? super V> weigher) {
    setCapacity(weight, Objects.requireNonNull(weigher, "weigher"));
  }

  private void setCapacity(long capacity, @Nullable ToIntBiFunction<? super K, ? super V> weigher) {
    Arguments.require(capacity >= 0, "a maximum must not be negative");
    if (hasCapacity && (weigher == null) != (settings.weigher == null)) {
      throw new IllegalStateException("a cache has a maximumSize or a maximumWeight, not both");
    }
    hasCapacity = true;
    settings.capacity = capacity;
    settings.weigher = weigher;
  }

  @Override
  public B bound(Duration bound) {
    settings.boundNanos = Arguments.positiveNanos(bound, "bound");
    return self();
  }

  @Override
  public B loaderLag(Duration lag) {
    settings.loaderLagNanos = Arguments.nanos(lag, "loaderLag");
    return self();
  }

  @Override
  public B serveStaleOnError(Duration maxAge) {
    settings.staleNanos = Arguments.positiveNanos(maxAge, "maxAge");
    return self();
  }

  @Override
  public B loadOnCaller() {
    onCaller = true;
    return self();
  }

  @Override
  public B executor(Executor executor) {
    this.executor = Objects.requireNonNull(executor, "executor");
    return self();
  }

  @Override
  public B brokers(String... addresses) {
    Arguments.require(addresses.length > 0, "name at least one of the agent's brokers");
    settings.brokers = Arrays.stream(addresses).map(String::strip).toList();
    return self();
  }

  FreshCache<K, V> finish(Work<K, V, ?> one, @Nullable Work<K, V, ?> many) {
    LoaderFill<K, V> fill = LoaderFill.of(agent.loaders(), executor, one, many);
    return agent.host().newCache(settings, fill, onCaller ? fill.onReader() : null);
  }
}
