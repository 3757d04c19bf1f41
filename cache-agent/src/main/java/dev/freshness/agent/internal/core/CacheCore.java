package dev.freshness.agent.internal.core;

import dev.freshness.agent.CacheStats;
import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entries;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Floor;
import dev.freshness.agent.internal.core.entry.Pins;
import dev.freshness.agent.internal.core.entry.PushedRow;
import dev.freshness.agent.internal.core.feed.Feed;
import dev.freshness.agent.internal.core.feed.FeedStatus;
import dev.freshness.agent.internal.core.feed.Feeds;
import dev.freshness.agent.internal.core.load.Auditor;
import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.internal.core.load.Jobs;
import dev.freshness.agent.internal.core.load.Loads;
import dev.freshness.agent.internal.core.load.Lookup;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One cache: its entries, its loads and its feed, put together. Safe for any thread. */
public final class CacheCore<K, V> {
  /** What {@link #hit} returns in place of a value. */
  public static final Object MISS = Entries.MISS;

  private static final long MIN_TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private final CacheSettings<K, V> settings;
  private final Steps steps;
  private final Feeds feeds;
  private final Consumer<CacheCore<?, ?>> onClose;
  private final Meter meter = new Meter();
  private final @Nullable Feed feed;
  private final Entries<K, V> entries;
  private final Loads<K, V> loads;
  private final @Nullable Auditor<K, V> auditor;

  CacheCore(
      CacheSettings<K, V> given,
      Fill<K, V> fill,
      Steps steps,
      Floor floor,
      Pins pins,
      Jobs jobs,
      Feeds feeds,
      Consumer<CacheCore<?, ?>> onClose) {
    this.settings = given.clone();
    this.steps = steps;
    this.feeds = feeds;
    this.onClose = onClose;
    if (settings.mapper != null) {
      settings.mapper = CurrentJob.<V>guard(settings.mapper);
    }
    feed =
        settings.keyspace == null
            ? null
            : feeds.open(settings, settings.mapper == null ? null : this::push, meter);
    entries = new Entries<>(settings, steps, floor, pins, meter, feed);
    loads = new Loads<>(settings, steps, jobs, feeds, entries, feed, meter);
    jobs.add(loads);
    auditor =
        feed != null && settings.auditIntervalNanos > 0 ? new Auditor<>(loads, feed, fill) : null;
  }

  private void push(Entry entry, PushedRow row) {
    entries.push(entry, row);
  }

  /** Returns the value if it is at hand and within the bound, or else {@link #MISS}. */
  public @Nullable Object hit(Object key) {
    return entries.hit(key);
  }

  public @Nullable V cast(@Nullable Object value) {
    return entries.cast(value);
  }

  /** Starts a read that was no hit. {@link Lookup} explains the arguments. */
  public Lookup<K, V> lookUp(
      Collection<? extends K> keys,
      Fill<K, V> fill,
      boolean bulk,
      long maxStalenessNanos,
      @Nullable Job<?, ?> parent) {
    return new Lookup<>(loads, keys, fill, bulk, maxStalenessNanos, parent);
  }

  /** Returns whether reading the key now would run the mapper. */
  public boolean awaitsMapping(K key) {
    Entry entry = entries.peek(key);
    return entry != null && entry.value() == MISS;
  }

  /** Drops the key's entry, and the result of its load if one is running. */
  public void invalidate(K key) {
    steps.run(() -> loads.invalidate(key));
  }

  /** Invalidates each key that matches, in time that grows with the cache's size. */
  public void invalidateIf(Predicate<? super K> matches) {
    steps.run(() -> loads.invalidateIf(matches));
  }

  public void invalidateAll() {
    steps.run(this::dropAll);
  }

  void dropAll() {
    loads.invalidateIf(key -> true);
    if (feed != null) {
      feed.dropAll();
    }
  }

  /** Evicts the key's entry as Caffeine would, for a simulation that must choose the moment. */
  public void evict(K key) {
    steps.run(() -> entries.evict(key));
  }

  /** Empties the cache, fails its loads and ends its subscription. Later reads throw. */
  public void close() {
    steps.run(this::shut);
  }

  void shut() {
    if (!loads.isClosed()) {
      loads.close();
      dropAll();
      if (feed != null) {
        feeds.close(feed);
      }
      onClose.accept(this);
    }
  }

  /** Does what is due, and returns when to be called again. */
  long tick(long nowNanos) {
    entries.tick();
    if (auditor != null) {
      auditor.tick(nowNanos);
    }
    if (settings.boundNanos != CacheSettings.UNLIMITED) {
      if (feed != null) {
        feed.keepWithin(settings.boundNanos, nowNanos);
      }
      loads.partFeeds().forEach(part -> part.keepWithin(settings.boundNanos, nowNanos));
    }
    // Reads must be reported before the next batch is decided.
    long bound = entries.boundNanos();
    return bound == 0 ? Long.MAX_VALUE : nowNanos + Math.max(bound / 4, MIN_TICK_NANOS);
  }

  public String name() {
    return settings.name;
  }

  public boolean isDerived() {
    return feed == null;
  }

  public CacheStats stats() {
    return steps.call(() -> meter.stats(entries.size()));
  }

  public CacheStatus status() {
    return steps.call(
        () ->
            loads.isClosed()
                ? FeedStatus.without("the cache is closed", settings.boundNanos)
                : loads.qualify(
                    feeds.status(
                        feed == null ? loads.partFeeds() : List.of(feed), settings.boundNanos)));
  }
}
