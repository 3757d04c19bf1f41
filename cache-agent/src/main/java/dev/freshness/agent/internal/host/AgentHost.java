package dev.freshness.agent.internal.host;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.internal.Arguments;
import dev.freshness.agent.internal.RunningCache;
import dev.freshness.agent.internal.core.AgentCore;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.spi.ConnectionSource;
import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Host;
import dev.freshness.agent.spi.HostedCache;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Keeps an agent's open caches, for the agent itself and for its integrations. */
public final class AgentHost implements Host {
  private record Observer(Consumer<FreshCache<?, ?>> opened, Consumer<FreshCache<?, ?>> closed) {}

  private final AgentCore core;
  private final Executor workers;
  private final LongSupplier clock;
  private final Set<FreshCache<?, ?>> caches = new LinkedHashSet<>();
  private final List<Observer> observers = new ArrayList<>();
  private volatile @Nullable ConnectionSource connections;

  /** Takes the clock of the core's environment. Tests and benchmarks give it virtual time. */
  public AgentHost(AgentCore core, Executor workers, LongSupplier clock) {
    this.core = core;
    this.workers = workers;
    this.clock = clock;
  }

  /**
   * Adds a cache.
   *
   * @param blockingFill what takes the place of {@code fill} in reads that block, if anything does
   */
  public <K, V> RunningCache<K, V> newCache(
      CacheSettings<K, V> settings, Fill<K, V> fill, @Nullable Fill<K, V> blockingFill) {
    if (settings.loaderLagNanos >= settings.boundNanos) {
      throw new IllegalStateException("loaderLag must be less than the bound");
    }
    RunningCache<K, V> cache =
        new RunningCache<>(core.newCache(settings, fill), workers, fill, blockingFill);
    cache.onClose(() -> forget(cache));
    synchronized (caches) {
      caches.add(cache);
      observers.forEach(observer -> observer.opened().accept(cache));
    }
    return cache;
  }

  private void forget(FreshCache<?, ?> cache) {
    synchronized (caches) {
      caches.remove(cache);
      observers.forEach(observer -> observer.closed().accept(cache));
    }
  }

  /** Returns the open caches, oldest first. */
  public List<FreshCache<?, ?>> caches() {
    synchronized (caches) {
      return List.copyOf(caches);
    }
  }

  /** Returns a connection for a load of a {@code JdbcTable}. */
  public Connection connect(DataSource dataSource) throws SQLException {
    ConnectionSource source = connections;
    return source == null ? dataSource.getConnection() : source.getConnection(dataSource);
  }

  @Override
  public <K, V> HostedCache.Builder<K, V> cache(String name, Class<K> keyType) {
    return new FilledCacheBuilder<>(this, name, keyType);
  }

  @Override
  public void prepare(String keyspace) {
    core.prepare(Arguments.name(keyspace));
  }

  @Override
  public Follower follower() {
    return core.newFollower();
  }

  @Override
  public Executor executor() {
    return workers;
  }

  @Override
  public long nanoTime() {
    return clock.getAsLong();
  }

  @Override
  public void observeCaches(Consumer<FreshCache<?, ?>> opened, Consumer<FreshCache<?, ?>> closed) {
    synchronized (caches) {
      caches().forEach(opened);
      observers.add(new Observer(opened, Objects.requireNonNull(closed, "closed")));
    }
  }

  @Override
  public boolean isDerived(FreshCache<?, ?> cache) {
    return cache instanceof RunningCache<?, ?> running && running.core().isDerived();
  }

  @Override
  public void connectTablesWith(ConnectionSource source) {
    connections = Objects.requireNonNull(source, "source");
  }
}
