package dev.freshness.agent.internal.core;

import dev.freshness.agent.internal.key.KeyEncoder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The agent as a state machine, safe for any thread.
 *
 * <p>A hit takes no lock. Everything else changes state under one lock, in short steps that never
 * block and call no loader or mapper. What a step wants done beyond that, such as starting a load
 * or waking a reader, runs {@linkplain #later after} the lock is released.
 */
public final class AgentCore {
  private static final Logger log = LoggerFactory.getLogger(AgentCore.class);
  private static final long MAX_TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  final AgentSettings settings;
  final Environment environment;
  final Routes routes;
  final Jobs jobs;
  final MarkWaits markWaits = new MarkWaits(this);
  final Pins pins = new Pins();

  /** The start of the latest sync. No read takes anything older. */
  final AtomicLong floor = new AtomicLong(Coverage.NEVER + 1);

  private final Object lock = new Object();
  private final List<Link> links;
  private final List<CacheCore<?, ?>> caches = new ArrayList<>();
  private final Map<String, Feed> declaredFeeds = new LinkedHashMap<>();
  private List<Runnable> afterStep = new ArrayList<>();
  private long wakeNanos = Long.MAX_VALUE;
  private boolean closed;

  /** Makes an agent that does nothing until its first {@link #tick}. */
  public AgentCore(AgentSettings settings, Environment environment, RandomGenerator random) {
    this.settings = settings;
    this.environment = environment;
    this.links = settings.brokers().stream().map(broker -> new Link(this, broker, random)).toList();
    this.routes = new Routes(links);
    this.jobs = new Jobs(this, settings);
  }

  /**
   * Adds a cache.
   *
   * @param fill its ordinary loader, for the auditor
   */
  public <K, V> CacheCore<K, V> newCache(CacheSettings<K, V> cacheSettings, Fill<K, V> fill) {
    return call(
        () -> {
          requireOpen();
          CacheCore<K, V> cache = new CacheCore<>(this, cacheSettings.clone(), fill);
          caches.add(cache);
          if (cache.feed != null) {
            addFeed(cache.feed);
          }
          return cache;
        });
  }

  /** Subscribes to a keyspace whose keys will be declared, so that the first use is retained. */
  public void prepare(String keyspace) {
    run(() -> declaredFeed(keyspace));
  }

  /** Returns the feed that watches the keys that loaders declare in the keyspace. */
  Feed declaredFeed(String keyspace) {
    Feed feed = declaredFeeds.get(keyspace);
    if (feed == null) {
      feed = new Feed(this, keyspace, new KeyEncoder(Object.class), false, new Meter());
      declaredFeeds.put(keyspace, feed);
      addFeed(feed);
    }
    return feed;
  }

  private void addFeed(Feed feed) {
    routes.add(feed);
    routes.review(nanos());
    wakeBy(nanos());
  }

  /**
   * Makes every read that starts after the result is complete reflect every commit before this
   * call. Completes with whether all brokers confirmed in time, so that entries were kept.
   */
  public CompletableFuture<Boolean> sync(long timeoutNanos) {
    long start = nanos();
    // Raising the floor first would send every concurrent read to the database.
    return call(() -> markWaits.await(List.copyOf(routes.feeds()), start, timeoutNanos))
        .thenApply(
            confirmed -> {
              floor.accumulateAndGet(start, Math::max);
              return confirmed;
            });
  }

  /** Does what is due, and asks to be woken for what is next. */
  public void tick() {
    run(
        () -> {
          if (closed) {
            return;
          }
          long now = nanos();
          // The links are flushed last, so nothing in this step needs a wake-up of its own.
          wakeNanos = Long.MIN_VALUE;
          long next = now + MAX_TICK_NANOS;
          for (CacheCore<?, ?> cache : caches) {
            next = Math.min(next, cache.tick(now));
          }
          next = Math.min(next, jobs.tick(now));
          links.forEach(link -> link.checkSilence(now));
          routes.review(now);
          for (Link link : links) {
            next = Math.min(next, link.tick(now));
          }
          wakeNanos = Math.min(next, markWaits.review(now));
          environment.wakeAt(wakeNanos);
        });
  }

  /** Sends what waits to be sent. A link that is not ready does so when it becomes ready. */
  void flush(long nowNanos) {
    links.forEach(link -> link.flush(nowNanos));
  }

  /** A frame has been applied. */
  void delivered(long nowNanos) {
    markWaits.review(nowNanos);
    wakeBy(nowNanos);
  }

  /** A watermark was later than its own arrival, so no age that this agent knows can be trusted. */
  void clockStopped() {
    log.error("A watermark lies in the future, so a clock has stopped; dropping every entry");
    dropEverything("a clock has stopped");
  }

  private void dropEverything(String reason) {
    caches.forEach(CacheCore::dropAll);
    declaredFeeds.values().forEach(Feed::dropAll);
    links.forEach(link -> link.close(reason));
  }

  /** Ends the streams, empties the caches and fails the loads. Later reads throw. */
  public void close() {
    run(
        () -> {
          closed = true;
          jobs.failAll(new IllegalStateException("the agent is closed"));
          dropEverything("the agent is closed");
          markWaits.review(nanos());
        });
  }

  /** Returns how many watches and pinned entries the agent holds. */
  public int retained() {
    return call(() -> pins.size() + routes.feeds().stream().mapToInt(Feed::watchCount).sum());
  }

  boolean isClosed() {
    return closed;
  }

  void requireOpen() {
    if (closed) {
      throw new IllegalStateException("the agent is closed");
    }
  }

  long nanos() {
    return environment.nanos();
  }

  /** Converts a duration, treating a huge one as unlimited. */
  public static long toNanos(Duration duration) {
    return Math.min(TimeUnit.NANOSECONDS.convert(duration), CacheSettings.UNLIMITED);
  }

  /** Makes sure of a tick by the given time. */
  void wakeBy(long nanos) {
    if (nanos < wakeNanos && !closed) {
      wakeNanos = nanos;
      environment.wakeAt(nanos);
    }
  }

  void later(Runnable action) {
    afterStep.add(action);
  }

  void run(Runnable step) {
    call(
        () -> {
          step.run();
          return true;
        });
  }

  <T> T call(Supplier<T> step) {
    List<Runnable> actions = List.of();
    try {
      synchronized (lock) {
        try {
          return step.get();
        } finally {
          if (!afterStep.isEmpty()) {
            actions = afterStep;
            afterStep = new ArrayList<>();
          }
        }
      }
    } finally {
      actions.forEach(Runnable::run);
    }
  }
}
