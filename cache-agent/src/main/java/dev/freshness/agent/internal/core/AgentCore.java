package dev.freshness.agent.internal.core;

import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Environment;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Floor;
import dev.freshness.agent.internal.core.entry.Pins;
import dev.freshness.agent.internal.core.feed.Feeds;
import dev.freshness.agent.internal.core.follow.Following;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Jobs;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.random.RandomGenerator;

/** The agent as a state machine, safe for any thread. {@link Steps} says how. */
public final class AgentCore {
  private static final long MAX_TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private static final int CACHES_PER_MILLI = 50;

  private final List<String> brokers;
  private final Steps steps;
  private final Floor floor = new Floor();
  private final Pins pins = new Pins();
  private final Jobs jobs;
  private final Feeds feeds;
  private final Set<CacheCore<?, ?>> caches = new LinkedHashSet<>();
  private final Set<Following> followers = new LinkedHashSet<>();
  private long upkeepNanos = Steps.NEVER;

  /** Makes an agent that does nothing until its first {@link #tick}. */
  public AgentCore(AgentSettings settings, Environment environment, RandomGenerator random) {
    this.brokers = settings.brokers();
    this.steps = new Steps(environment);
    this.jobs = new Jobs(settings, steps);
    this.feeds = new Feeds(settings, steps, random, this::dropAll);
  }

  private void dropAll() {
    caches.forEach(CacheCore::dropAll);
    followers.forEach(Following::dropAll);
  }

  /** Adds a follower of keyspaces on demand. */
  public Following newFollower() {
    Following follower = new Following(steps, floor, pins, feeds);
    steps.run(() -> followers.add(follower));
    return follower;
  }

  /**
   * Adds a cache.
   *
   * @param fill its ordinary loader, for the auditor
   */
  public <K, V> CacheCore<K, V> newCache(CacheSettings<K, V> settings, Fill<K, V> fill) {
    for (String broker : settings.brokers) {
      if (!brokers.contains(broker)) {
        throw new IllegalArgumentException(
            "cache %s names the broker \"%s\", which is not one of the agent's: %s"
                .formatted(settings.name, broker, brokers));
      }
    }
    return steps.call(
        () -> {
          if (steps.isClosed()) {
            throw new IllegalStateException("the agent is closed");
          }
          CacheCore<K, V> cache =
              new CacheCore<>(settings, fill, steps, floor, pins, jobs, feeds, caches::remove);
          caches.add(cache);
          return cache;
        });
  }

  /** Subscribes to a keyspace whose keys will be declared, so that the first use is retained. */
  public void prepare(String keyspace) {
    prepare(keyspace, List.of());
  }

  /** As above, for the caches that name these brokers. */
  public void prepare(String keyspace, List<String> named) {
    steps.run(() -> feeds.declared(keyspace, named));
  }

  /**
   * Makes every read that starts after the result is complete reflect every commit before this
   * call. Completes with whether all brokers confirmed in time, so that entries were kept.
   */
  public CompletableFuture<Boolean> sync(long timeoutNanos) {
    long start = steps.nanos();
    // Raising the floor first would send every concurrent read to the database.
    return steps
        .call(() -> feeds.sync(start, timeoutNanos))
        .thenApply(
            confirmed -> {
              floor.raise(start);
              return confirmed;
            });
  }

  /** Does what is due, and asks to be woken for what is next. */
  public void tick() {
    steps.tick(
        now -> {
          long next = now < upkeepNanos ? upkeepNanos : upkeep(now);
          next = Math.min(next, jobs.tick(now));
          return Math.min(next, feeds.tick(now));
        });
  }

  /**
   * Visits every cache and feed, less often where there are so many that it would hold up misses.
   */
  private long upkeep(long nowNanos) {
    upkeepNanos = nowNanos + caches.size() / CACHES_PER_MILLI * TimeUnit.MILLISECONDS.toNanos(1);
    long next = nowNanos + MAX_TICK_NANOS;
    for (CacheCore<?, ?> cache : caches) {
      next = Math.min(next, cache.tick(nowNanos));
    }
    followers.removeIf(follower -> !follower.tick(nowNanos));
    feeds.review(nowNanos);
    return next;
  }

  /** Ends the streams, empties the caches and fails the loads. Later reads throw. */
  public void close() {
    steps.run(
        () -> {
          steps.close();
          List.copyOf(caches).forEach(CacheCore::shut);
          followers.forEach(Following::shut);
          jobs.close();
          feeds.disconnect("the agent is closed");
        });
  }

  /** Returns how many watches and pinned entries the agent holds. */
  public int retained() {
    return steps.call(() -> pins.size() + feeds.watchCount());
  }
}
