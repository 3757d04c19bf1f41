package dev.freshness.agent.internal.core;

import dev.freshness.agent.CacheStats;
import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.internal.key.KeyEncoder;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One cache's entries, and the rule that says which may be served. */
public final class CacheCore<K, V> {
  private static final Logger log = LoggerFactory.getLogger(CacheCore.class);

  /** What {@link #hit} returns in place of a value. */
  public static final Object MISS = new Object();

  /** The asOf of an entry that has no age but that of its parts. */
  private static final long AGELESS = Long.MAX_VALUE / 2;

  private static final long MIN_TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  final AgentCore agent;
  final CacheSettings<K, V> settings;
  final Meter meter = new Meter();
  final @Nullable Feed feed;
  final Store store;
  final Map<K, Load<K, V>> loads = new HashMap<>();

  /** The feeds on which a derived cache's values have rested. */
  private final Set<Feed> partFeeds = new LinkedHashSet<>();

  private final Environment environment;
  private final @Nullable Auditor<K, V> auditor;

  /** Filled by threads that must not wait for the agent's lock. */
  private final Queue<Entry> firstReads = new ConcurrentLinkedQueue<>();

  CacheCore(AgentCore agent, CacheSettings<K, V> settings, Fill<K, V> fill) {
    this.agent = agent;
    this.environment = agent.environment;
    this.settings = settings;
    this.store = new Store(settings.capacity, settings.weigher == null ? null : this::weigh);
    if (settings.keyspace == null) {
      feed = null;
    } else {
      KeyEncoder keys = new KeyEncoder(settings.keyType);
      feed = new Feed(agent, settings.keyspace, keys, settings.mapper != null, meter);
      feed.history.reach(settings.loaderLagNanos);
    }
    auditor =
        feed != null && settings.auditIntervalNanos > 0 ? new Auditor<>(this, feed, fill) : null;
  }

  private int weigh(Entry entry) {
    V value = cast(entry.value);
    return value == null
        ? 1
        : Objects.requireNonNull(settings.weigher)
            .applyAsInt(settings.keyType.cast(entry.key), value);
  }

  /** Returns the value if it is at hand and within the bound, or else {@link #MISS}. */
  public @Nullable Object hit(Object key) {
    // Always the real clock: a cached reading lies after a pause.
    long now = environment.nanos();
    Entry entry = store.peek(key);
    if (entry == null || !isFresh(entry, now, agent.floor.get())) {
      return MISS;
    }
    PushedRow row = entry.pushed;
    if (row != null && !row.isMapped()) {
      return MISS;
    }
    Object value = row == null ? entry.value : row.value();
    countHit(entry);
    return value;
  }

  /** Returns whether reading the key now would run the mapper. */
  public boolean awaitsMapping(K key) {
    Entry entry = store.peek(key);
    PushedRow row = entry == null ? null : entry.pushed;
    return row != null && !row.isMapped();
  }

  /** The hit rule. The entry's value must be read after this, not before. */
  boolean isFresh(Entry entry, long startNanos, long notBeforeNanos) {
    return isWithinBound(entry, startNanos, notBeforeNanos) && !entry.retired && !entry.dropped;
  }

  boolean isWithinBound(Entry entry, long startNanos, long notBeforeNanos) {
    Parts parts = entry.parts;
    return entry.asOf() >= Math.max(startNanos - boundNanos(), notBeforeNanos)
        && (parts == null || parts.hold(startNanos, notBeforeNanos));
  }

  /** With no bound known, a load is as good as it gets, and that is as old as the loader's lag. */
  long boundNanos() {
    long own = settings.boundNanos;
    long bound = feed != null ? feed.boundNanos(own) : own == CacheSettings.UNLIMITED ? 0 : own;
    return bound == 0 ? settings.loaderLagNanos : bound;
  }

  void countHit(Entry entry) {
    store.use(entry);
    meter.hits.increment();
    Parts parts = entry.parts;
    if ((feed != null && !feed.hasBound()) || (parts != null && parts.areOnOwnTtl())) {
      meter.ownTtlHits.increment();
    }
    if (parts != null && settings.staleNanos > 0) {
      parts.asOf();
    }
  }

  /** Returns the entry's value, or {@link #MISS} if it is an update that cannot be mapped. */
  @Nullable Object valueOf(Entry entry) {
    PushedRow row = entry.pushed;
    return row == null ? entry.value : valueOf(entry, row);
  }

  @Nullable Object valueOf(Entry entry, PushedRow row) {
    if (row.isMapped()) {
      return row.value();
    }
    long start = environment.nanos();
    try {
      if (row.map(Objects.requireNonNull(settings.mapper))) {
        row.mappingNanos = environment.nanos() - start;
        firstReads.add(entry);
      }
      return row.value();
    } catch (RuntimeException e) {
      agent.run(() -> updateFailed(entry, e));
      return MISS;
    }
  }

  private void updateFailed(Entry entry, RuntimeException cause) {
    if (store.remove(entry) && Long.bitCount(++meter.updateFailures) == 1) {
      // The message of a user's exception may quote the row.
      StackTraceElement[] trace = cause.getStackTrace();
      log.warn(
          "Cache {} dropped an entry whose update it could not apply ({} so far): {} at {}",
          settings.name,
          meter.updateFailures,
          cause.getClass().getName(),
          List.of(trace).subList(0, Math.min(4, trace.length)));
    }
    drop(entry);
  }

  void begin(Load<K, V> load, long asOf) {
    Entry previous = store.peek(load.key);
    if (previous != null) {
      // An update to it could be newer than what this load reads, and the key would go backwards.
      agent.pins.release(previous, feed);
    }
    load.previous = previous;
    load.entry = new Entry(load.key, feed == null ? AGELESS : asOf);
    if (feed != null) {
      feed.watch(load.entry, asOf);
    }
  }

  void end(Load<K, V> load, @Nullable Parts parts, long nowNanos) {
    loads.remove(load.key);
    Entry entry = load.entry;
    if (entry == null) {
      return;
    }
    entry.value = load.value;
    entry.loadEndNanos = nowNanos;
    if (parts != null) {
      entry.parts = parts;
      parts.users++;
      parts.asOf();
      parts.all.stream().map(Part::feed).filter(Objects::nonNull).forEach(partFeeds::add);
    }
    if (load.job.failure != null) {
      drop(entry);
    } else if (load.discarded || !load.job.shared || !put(entry)) {
      store.removeKey(load.key);
      drop(entry);
    }
    releaseEvicted();
  }

  private boolean put(Entry entry) {
    try {
      store.put(entry);
      return true;
    } catch (RuntimeException e) {
      log.warn("The weigher of cache {} threw {}", settings.name, e.getClass().getName());
      return false;
    }
  }

  /** Drops an entry for the derived values that rest on it too. */
  void drop(Entry entry) {
    entry.dropped = true;
    if (feed != null) {
      feed.unwatch(entry);
    }
    agent.pins.release(entry, feed);
  }

  /** Drops the key's entry, and the result of its load if one is running. */
  public void invalidate(K key) {
    agent.run(() -> dropKey(key));
  }

  private void dropKey(Object key) {
    Load<K, V> load = loads.get(key);
    if (load != null && load.entry != null) {
      load.discarded = true;
    }
    Entry entry = store.removeKey(key);
    if (entry != null) {
      drop(entry);
    }
  }

  /** Invalidates each key that matches, in time that grows with the cache's size. */
  public void invalidateIf(Predicate<? super K> matches) {
    agent.run(() -> dropKeys(matches));
  }

  private void dropKeys(Predicate<? super K> matches) {
    loads.keySet().stream().filter(matches).forEach(this::dropKey);
    store.entries().stream()
        .map(entry -> settings.keyType.cast(entry.key))
        .filter(matches)
        .toList()
        .forEach(this::dropKey);
  }

  public void invalidateAll() {
    agent.run(this::dropAll);
  }

  void dropAll() {
    dropKeys(key -> true);
    if (feed != null) {
      feed.dropAll();
    }
  }

  /** Evicts the key's entry as Caffeine would, for a simulation that must choose the moment. */
  public void evict(K key) {
    agent.run(
        () -> {
          Entry entry = store.removeKey(key);
          if (entry != null) {
            agent.pins.release(entry, feed);
          }
        });
  }

  /** Does what is due, and returns when to be called again. */
  long tick(long nowNanos) {
    for (Entry entry; (entry = firstReads.poll()) != null; ) {
      settleUpdate(entry);
    }
    store.nextRound();
    releaseEvicted();
    if (auditor != null) {
      auditor.tick(nowNanos);
    }
    if (feed != null) {
      feed.keepWithin(settings.boundNanos, nowNanos);
    }
    partFeeds.forEach(part -> part.keepWithin(settings.boundNanos, nowNanos));
    // Reads must be reported before the next batch is decided.
    long bound = boundNanos();
    return bound == 0 ? Long.MAX_VALUE : nowNanos + Math.max(bound / 4, MIN_TICK_NANOS);
  }

  /** Reports the first read of an update, and lets go of the row now that it has a value. */
  private void settleUpdate(Entry entry) {
    Objects.requireNonNull(feed).read(entry);
    PushedRow row = entry.pushed;
    if (row == null || !row.isMapped()) {
      return;
    }
    meter.mapped(row.mappingNanos);
    entry.value = row.value();
    entry.pushed = null;
    if (settings.weigher != null) {
      try {
        store.reweigh(entry);
      } catch (RuntimeException e) {
        updateFailed(entry, e);
      }
    }
  }

  private void releaseEvicted() {
    for (Entry entry; (entry = store.pollEvicted()) != null; ) {
      meter.evictions++;
      agent.pins.release(entry, feed);
    }
  }

  public String name() {
    return settings.name;
  }

  public boolean isDerived() {
    return feed == null;
  }

  public CacheStats stats() {
    return agent.call(
        () -> {
          long size = store.size();
          releaseEvicted();
          return meter.stats(size);
        });
  }

  public CacheStatus status() {
    return agent.call(
        () -> {
          long now = agent.nanos();
          if (feed != null) {
            return agent.routes.status(feed, settings.boundNanos, now);
          }
          CacheStatus worst = null;
          for (Feed part : partFeeds) {
            if (worst == null || worst.isProven()) {
              worst = agent.routes.status(part, settings.boundNanos, now);
            }
          }
          return worst != null ? worst : withoutParts();
        });
  }

  private CacheStatus withoutParts() {
    return new Routes.Status(
        false,
        "no value has depended on a keyspace yet",
        Optional.of(settings.boundNanos)
            .filter(nanos -> nanos != CacheSettings.UNLIMITED)
            .map(Duration::ofNanos),
        Optional.empty(),
        Optional.empty());
  }

  @SuppressWarnings("unchecked")
  public @Nullable V cast(@Nullable Object value) {
    return (V) value;
  }
}
