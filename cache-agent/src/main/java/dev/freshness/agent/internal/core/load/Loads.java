package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entries;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Part;
import dev.freshness.agent.internal.core.entry.Parts;
import dev.freshness.agent.internal.core.feed.Feed;
import dev.freshness.agent.internal.core.feed.FeedStatus;
import dev.freshness.agent.internal.core.feed.Feeds;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One cache's loads by key, and what becomes of their results. Used under the agent's lock. */
public final class Loads<K, V> {
  private static final Logger log = LoggerFactory.getLogger(Loads.class);
  private static final long WARNING_INTERVAL_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final long MIN_TTL_REASON_NANOS = TimeUnit.SECONDS.toNanos(10);

  static final String DEADLOCK_ADVICE =
      "If its readers hold connections of the same pool while they wait, as they do inside"
          + " transactions, this is a deadlock: build the cache with loadOnCaller() and load on the"
          + " caller's connection, or give the loader a pool of its own.";

  // What the cache's lookups and jobs work with.
  final CacheSettings<K, V> settings;
  final Steps steps;
  final Jobs jobs;
  final Feeds feeds;
  final Entries<K, V> entries;
  final @Nullable Feed feed;
  final Meter meter;

  private final Map<K, Load<K, V>> running = new HashMap<>();

  /** The feeds on which the cache's values have rested. */
  private final Set<Feed> partFeeds = new LinkedHashSet<>();

  private long warnedNanos = Steps.NEVER;
  private String ttlReason = "";
  private long ttlReasonEndNanos = Steps.NEVER;
  private boolean closed;

  public Loads(
      CacheSettings<K, V> settings,
      Steps steps,
      Jobs jobs,
      Feeds feeds,
      Entries<K, V> entries,
      @Nullable Feed feed,
      Meter meter) {
    this.settings = settings;
    this.steps = steps;
    this.jobs = jobs;
    this.feeds = feeds;
    this.entries = entries;
    this.feed = feed;
    this.meter = meter;
  }

  /** Notes why a value is on TTL, for as long as it or a value that replaces it is likely to be. */
  void noteTtl(String reason, long ttlNanos) {
    ttlReason = reason;
    ttlReasonEndNanos = steps.nanos() + Math.max(2 * ttlNanos, MIN_TTL_REASON_NANOS);
  }

  /** Returns the status of the cache's feeds, unless a recent value could not be left to them. */
  public CacheStatus qualify(CacheStatus status) {
    boolean feedsExplain = !status.isProven() && (feed != null || !partFeeds.isEmpty());
    return feedsExplain || steps.nanos() > ttlReasonEndNanos
        ? status
        : FeedStatus.onTtl(status, ttlReason);
  }

  /** Returns the load that the key's readers would join. */
  @Nullable Load<K, V> of(K key) {
    return running.get(key);
  }

  /** Makes the load its key's, in place of one that has not begun. */
  void add(Load<K, V> load) {
    Load<K, V> overtaken = running.put(load.key(), load);
    if (overtaken != null) {
      overtaken.lose();
    }
  }

  private boolean isCurrent(Load<K, V> load) {
    return running.get(load.key()) == load.principal();
  }

  void begin(Load<K, V> load, long asOf) {
    if (!isCurrent(load)) {
      return;
    }
    Entry previous = entries.peek(load.key());
    if (previous != null) {
      // An update to it could be newer than what this load reads, and the key would go backwards.
      entries.retire(previous);
    }
    Entry entry = entries.begin(load.key(), asOf);
    load.begin(entry, previous);
    if (feed != null) {
      feed.watch(entry, asOf);
    }
  }

  void complete(Load<K, V> load, @Nullable V value, @Nullable Parts parts, long nowNanos) {
    Entry entry = load.entry();
    if (entry == null || !isCurrent(load)) {
      load.lose();
      fail(load);
      return;
    }
    running.remove(load.key());
    Load<K, V> principal = load.principal();
    if (principal != load) {
      principal.lose();
    }
    load.end(entries.fill(entry, value, parts, nowNanos));
    if (parts != null) {
      parts.all().forEach(this::restsOn);
    }
    if (principal.isDiscarded() || !load.job().isShared()) {
      entries.invalidate(load.key());
      entries.drop(entry);
    } else {
      entries.store(entry);
    }
  }

  private void restsOn(Part part) {
    Feed keeper = Feed.of(part);
    if (keeper != null && partFeeds.add(keeper)) {
      forgetClosedFeeds();
    }
  }

  private void forgetClosedFeeds() {
    partFeeds.removeIf(part -> !feeds.isOpen(part));
  }

  void fail(Load<K, V> load) {
    running.remove(load.key(), load);
    Entry entry = load.entry();
    if (entry != null) {
      entries.drop(entry);
    }
  }

  /** Drops the key's entry, and the result of its load if one is running. */
  public void invalidate(K key) {
    Load<K, V> load = running.get(key);
    if (load != null) {
      load.discard();
    }
    entries.invalidate(key);
  }

  public void invalidateIf(Predicate<? super K> matches) {
    running.keySet().stream().filter(matches).forEach(this::invalidate);
    entries.all().stream()
        .map(entry -> settings.keyType.cast(entry.key()))
        .filter(matches)
        .toList()
        .forEach(this::invalidate);
  }

  /** Returns the open feeds on which the cache's values have rested. */
  public Set<Feed> partFeeds() {
    forgetClosedFeeds();
    return Collections.unmodifiableSet(partFeeds);
  }

  /** Keys that share a call share its parts too, and each would end with any other's. */
  boolean mayShareCalls() {
    return partFeeds.isEmpty();
  }

  /** Names the likely cause while the service stands still, and not only when the load fails. */
  void warnOfDeadlock(long waitedNanos) {
    long now = steps.nanos();
    if (now - warnedNanos >= WARNING_INTERVAL_NANOS) {
      warnedNanos = now;
      log.warn(
          "A load in cache {} has run for {} ms and waits for a pooled connection. {}",
          settings.name,
          TimeUnit.NANOSECONDS.toMillis(waitedNanos),
          DEADLOCK_ADVICE);
    }
  }

  /** Fails the loads, and every read that would need one. */
  public void close() {
    closed = true;
    jobs.remove(this, closedException());
  }

  public boolean isClosed() {
    return closed;
  }

  void requireOpen() {
    if (closed) {
      throw closedException();
    }
  }

  private IllegalStateException closedException() {
    return new IllegalStateException(
        steps.isClosed() ? "the agent is closed" : "cache " + settings.name + " is closed");
  }

  CacheLoadException failure(Exception cause, boolean lackedConnection) {
    return new CacheLoadException(
        "a load in cache %s failed: %s%s"
            .formatted(settings.name, cause.getMessage(), advice(lackedConnection)),
        cause);
  }

  static String advice(boolean lackedConnection) {
    return lackedConnection ? ". It was waiting for a pooled connection. " + DEADLOCK_ADVICE : "";
  }
}
