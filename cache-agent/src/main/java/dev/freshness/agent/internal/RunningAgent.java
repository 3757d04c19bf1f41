package dev.freshness.agent.internal;

import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.DerivedCacheBuilder;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.internal.core.AgentCore;
import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Environment;
import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.agent.internal.core.load.Fill;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The core with real threads: one that applies deliveries and keeps time, and runs no user code but
 * a weigher; and as many workers as there are loaders and callbacks to run.
 */
public final class RunningAgent implements FreshnessAgent {
  private static final Logger log = LoggerFactory.getLogger(RunningAgent.class);
  private static final long ORIGIN_NANOS = System.nanoTime();

  private final AgentCore core;
  private final ScheduledThreadPoolExecutor deliveries;
  private final Workers workers;
  private final Set<FreshCache<?, ?>> caches = new LinkedHashSet<>();
  private final List<Consumer<FreshCache<?, ?>>> cacheListeners = new ArrayList<>();

  @SuppressWarnings("FutureReturnValueIgnored")
  RunningAgent(AgentSettings settings, Credentials credentials) {
    // Neither pool is ever shut down, so nothing that is under way at close can be left hanging.
    // Their threads end by themselves.
    deliveries = new ScheduledThreadPoolExecutor(1, daemons("freshness-agent"));
    deliveries.setRemoveOnCancelPolicy(true);
    workers = new Workers(daemons("freshness-loader"), deliveries);
    core = new AgentCore(settings, new Surroundings(credentials), new SplittableRandom());
    deliveries.execute(this::tick);
  }

  private static ThreadFactory daemons(String name) {
    AtomicInteger count = new AtomicInteger();
    ClassLoader classLoader = Thread.currentThread().getContextClassLoader();
    return task -> {
      // A worker outlives the caller that happened to start it, and must take nothing from it.
      Thread thread = new Thread(null, task, name + "-" + count.incrementAndGet(), 0, false);
      thread.setContextClassLoader(classLoader);
      thread.setDaemon(true);
      return thread;
    };
  }

  private void tick() {
    try {
      core.tick();
    } catch (RuntimeException | Error e) {
      log.error("The agent's timer failed, and will try again", e);
      var unused = deliveries.schedule(this::tick, 1, TimeUnit.SECONDS);
    }
  }

  public AgentCore core() {
    return core;
  }

  /** Returns the threads for callbacks, and for whatever else runs user code. */
  public Executor workers() {
    return workers;
  }

  Workers loaders() {
    return workers;
  }

  /**
   * Adds a cache, for the builders and for integrations that bring their own fills.
   *
   * @param blockingFill what takes the place of {@code fill} in reads that block, if anything does
   */
  public <K, V> RunningCache<K, V> newCache(
      CacheSettings<K, V> settings, Fill<K, V> fill, @Nullable Fill<K, V> blockingFill) {
    RunningCache<K, V> cache =
        new RunningCache<>(core.newCache(settings, fill), workers, fill, blockingFill);
    cache.onClose(() -> forget(cache));
    synchronized (caches) {
      caches.add(cache);
      cacheListeners.forEach(listener -> listener.accept(cache));
    }
    return cache;
  }

  private void forget(FreshCache<?, ?> cache) {
    synchronized (caches) {
      caches.remove(cache);
    }
  }

  /**
   * Gives each open cache to the listener once: those that exist now, and later ones as they come.
   */
  public void forEachCache(Consumer<FreshCache<?, ?>> listener) {
    synchronized (caches) {
      List.copyOf(caches).forEach(listener);
      cacheListeners.add(listener);
    }
  }

  @Override
  public <K> CacheBuilder<K, Object> cache(String keyspace, Class<K> keyType) {
    return new KeyspaceCacheBuilder<>(this, settings(keyspace, keyspace, keyType));
  }

  @Override
  public <K> DerivedCacheBuilder<K, Object> derived(String name, Class<K> keyType) {
    return new ComputedCacheBuilder<>(this, settings(name, null, keyType));
  }

  private static <K> CacheSettings<K, Object> settings(
      String name, @Nullable String keyspace, Class<K> keyType) {
    Arguments.require(
        !Objects.requireNonNull(keyType, "keyType").isPrimitive() && !keyType.isArray(),
        "a key type must be a class with equals and hashCode, such as Long.class");
    return new CacheSettings<>(Arguments.name(name), keyspace, keyType);
  }

  @Override
  public boolean sync(Duration timeout) {
    // The wait is bounded, and leaving it early would leave the floor where it was.
    return core.sync(Arguments.nanos(timeout, "timeout")).join();
  }

  @Override
  public List<FreshCache<?, ?>> caches() {
    synchronized (caches) {
      return List.copyOf(caches);
    }
  }

  @Override
  public void close() {
    core.close();
    workers.close();
    deliveries.setKeepAliveTime(10, TimeUnit.MILLISECONDS);
    deliveries.allowCoreThreadTimeOut(true);
  }

  private final class Surroundings implements Environment {
    private final Credentials credentials;
    private @Nullable Future<?> nextTick;

    Surroundings(Credentials credentials) {
      this.credentials = credentials;
    }

    @Override
    public long nanos() {
      return System.nanoTime() - ORIGIN_NANOS;
    }

    @Override
    public void wakeAt(long nanos) {
      if (nextTick != null) {
        nextTick.cancel(false);
      }
      nextTick =
          deliveries.schedule(RunningAgent.this::tick, nanos - nanos(), TimeUnit.NANOSECONDS);
    }

    @Override
    public Transport connect(String broker, Transport.Listener listener) {
      GrpcTransport transport = new GrpcTransport(listener, deliveries);
      workers.load(() -> transport.open(broker, credentials));
      return transport;
    }
  }
}
