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
import dev.freshness.agent.internal.host.AgentHost;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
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
  private final AgentHost host;

  @SuppressWarnings("FutureReturnValueIgnored")
  RunningAgent(AgentSettings settings, Credentials credentials) {
    // Neither pool is ever shut down, so nothing that is under way at close can be left hanging.
    // Their threads end by themselves.
    deliveries = new ScheduledThreadPoolExecutor(1, daemons("freshness-agent"));
    deliveries.setRemoveOnCancelPolicy(true);
    workers = new Workers(daemons("freshness-loader"), deliveries);
    Surroundings surroundings = new Surroundings(credentials);
    core = new AgentCore(settings, surroundings, new SplittableRandom());
    host = new AgentHost(core, workers, surroundings::nanos);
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

  public AgentHost host() {
    return host;
  }

  Workers loaders() {
    return workers;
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
    return host.caches();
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
