package dev.freshness.agent.internal.host;

import dev.freshness.agent.internal.Arguments;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.spi.HostedCache;
import java.time.Duration;
import java.util.Objects;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/** Checks and gathers the settings of an integration's cache. */
final class FilledCacheBuilder<K, V> implements HostedCache.Builder<K, V> {
  private final AgentHost host;
  private final CacheSettings<K, V> settings;

  FilledCacheBuilder(AgentHost host, String name, Class<K> keyType) {
    this.host = host;
    this.settings =
        new CacheSettings<>(
            Objects.requireNonNull(name, "name"), null, Objects.requireNonNull(keyType, "keyType"));
  }

  @Override
  public HostedCache.Builder<K, V> keyspace(String keyspace) {
    settings.keyspace = Arguments.name(keyspace);
    return this;
  }

  @Override
  public HostedCache.Builder<K, V> maximumSize(long entries) {
    return capacity(entries, null);
  }

  @Override
  public HostedCache.Builder<K, V> maximumWeight(
      long weight, ToIntBiFunction<? super K, ? super V> weigher) {
    return capacity(weight, Objects.requireNonNull(weigher, "weigher"));
  }

  private HostedCache.Builder<K, V> capacity(
      long capacity, @Nullable ToIntBiFunction<? super K, ? super V> weigher) {
    Arguments.require(capacity >= 0, "a maximum must not be negative");
    settings.capacity = capacity;
    settings.weigher = weigher;
    return this;
  }

  @Override
  public HostedCache.Builder<K, V> bound(Duration bound) {
    settings.boundNanos = Arguments.positiveNanos(bound, "bound");
    return this;
  }

  @Override
  public HostedCache.Builder<K, V> loaderLag(Duration lag) {
    settings.loaderLagNanos = Arguments.nanos(lag, "loaderLag");
    return this;
  }

  @Override
  public HostedCache.Builder<K, V> serveStaleOnError(Duration maxAge) {
    settings.staleNanos = Arguments.nanos(maxAge, "maxAge");
    return this;
  }

  @Override
  public HostedCache<K, V> build() {
    String problem = "cache " + settings.name + " is loaded only through its integration";
    return new FilledCache<>(
        host.newCache(
            settings,
            job -> {
              throw new UnsupportedOperationException(problem);
            },
            null));
  }
}
