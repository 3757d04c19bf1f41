package dev.freshness.agent.internal.core;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.Read;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One read of one or more keys, past the quick hit. Every fill path is a lookup, so the rules for
 * joining, loading and falling back stand here once.
 *
 * <p>Its driver calls {@link #step} until that returns null, and waits in between: a blocking call
 * on its own thread, an asynchronous one on any. Steps run mappers, so never on the delivery
 * thread.
 */
public final class Lookup<K, V> {
  private static final int MAX_DEPTH = 100;
  private static final long MIN_MARK_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long MAX_MARK_WAIT_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final CacheCore<K, V> cache;
  private final AgentCore agent;
  private final Fill<K, V> fill;
  private final boolean bulk;
  private final @Nullable Job<?, ?> parent;
  private final long startNanos;
  private final long notBeforeNanos;
  private final boolean tight;
  private final List<Slot> slots = new ArrayList<>(1);
  private final List<Slot> open = new ArrayList<>(1);
  private int opened;
  private boolean askedForMark;

  /**
   * Starts a read.
   *
   * @param bulk whether the fill takes all missing keys at once
   * @param maxStalenessNanos {@link CacheSettings#UNLIMITED} for the cache's bound
   * @param parent the job whose loader is reading, which then depends on what is read
   */
  public Lookup(
      CacheCore<K, V> cache,
      Collection<? extends K> keys,
      Fill<K, V> fill,
      boolean bulk,
      long maxStalenessNanos,
      @Nullable Job<?, ?> parent) {
    this.cache = cache;
    this.agent = cache.agent;
    this.fill = fill;
    this.bulk = bulk;
    this.parent = parent;
    this.startNanos = agent.nanos();
    long staleness = Math.min(maxStalenessNanos, cache.settings.boundNanos);
    long notBefore = Math.max(agent.floor.get(), startNanos - staleness);
    this.notBeforeNanos = parent == null ? notBefore : Math.max(notBefore, parent.notBeforeNanos);
    this.tight = maxStalenessNanos != CacheSettings.UNLIMITED || (parent != null && parent.tight);
    if (parent != null && parent.cache.agent != agent) {
      throw new IllegalStateException("a loader can read only caches of its own agent");
    }
    if (parent != null && parent.depth >= MAX_DEPTH) {
      throw new IllegalStateException("loads are nested more than " + MAX_DEPTH + " deep");
    }
    keys.forEach(key -> slots.add(new Slot(Objects.requireNonNull(key, "key"))));
    if (parent != null) {
      agent.run(() -> parent.unansweredReads.merge(cache, slots.size(), Integer::sum));
    }
  }

  /**
   * Goes as far as it can without waiting. Throws what a loader threw, with a checked exception
   * wrapped in {@link CacheLoadException}.
   *
   * @return what to wait for before the next step, which never fails; null when done
   */
  public @Nullable CompletableFuture<?> step() {
    open.removeIf(Slot::settle);
    // A long list of keys that load one by one must not fill the queue.
    int window = bulk ? slots.size() : agent.settings.maxConcurrentLoads();
    while (opened < slots.size() && open.size() < window) {
      Slot slot = slots.get(opened++);
      if (!slot.settle()) {
        open.add(slot);
      }
    }
    return open.isEmpty() ? null : agent.call(this::arrange);
  }

  /**
   * Returns whether the wait that just ended was for a load that another reader {@linkplain
   * Job#keepPrivate kept private}. Readers that step on from there load one after another.
   */
  public boolean awaitedPrivateLoad() {
    return open.stream()
        .anyMatch(slot -> slot.load != null && !slot.ownsLoad && !slot.load.job.shared);
  }

  /** Returns the answer for the key at this index, once the lookup is done. */
  public Read<V> result(int index) {
    return slots.get(index);
  }

  private long oldestAllowed() {
    return Math.max(startNanos - cache.boundNanos(), notBeforeNanos);
  }

  private CompletableFuture<?> arrange() {
    agent.requireOpen();
    List<Job<K, V>> made = new ArrayList<>(1);
    Set<CompletableFuture<?>> waits = new LinkedHashSet<>();
    try {
      for (Slot slot : open) {
        slot.arrange(made, waits);
      }
    } finally {
      long earliest = oldestAllowed() + cache.settings.loaderLagNanos;
      made.forEach(job -> agent.jobs.submit(job, earliest));
    }
    for (Slot slot : open) {
      if (slot.load != null && !slot.giveUpIfOverloaded()) {
        waits.add(slot.load.job.over);
      }
    }
    return waits.size() == 1
        ? waits.iterator().next()
        : CompletableFuture.allOf(waits.toArray(CompletableFuture<?>[]::new));
  }

  /** Returns the feeds whose next watermark would make the entry good, or null if none would. */
  private @Nullable Set<Feed> feedsThatCouldProve(Entry entry) {
    List<Part> parts = new ArrayList<>(entry.parts == null ? List.of() : entry.parts.all);
    parts.add(new Part(cache.feed, CacheSettings.UNLIMITED, entry, null));
    Set<Feed> feeds = new LinkedHashSet<>();
    for (Part part : parts) {
      Feed feed = part.feed();
      if (part.entry() == entry ? entry.dropped || entry.retired : !part.isIntact()) {
        return null;
      }
      if (part.entry().asOf() < notBeforeNanos) {
        // A feed that is already behind its bound is unlikely to answer.
        if (feed == null
            || part.entry().watch == Entry.UNWATCHED
            || feed.watermark() < startNanos - feed.boundNanos(CacheSettings.UNLIMITED)) {
          return null;
        }
        feeds.add(feed);
      }
    }
    return feeds.isEmpty() ? null : feeds;
  }

  /** One key's progress, and in the end its answer. */
  private final class Slot implements Read<V> {
    private final K key;
    private @Nullable Load<K, V> load;
    private boolean ownsLoad;
    private boolean joinedInTime;
    private boolean missed;
    private boolean overloaded;

    private @Nullable V value;
    private long asOf;
    private boolean stale;

    Slot(K key) {
      this.key = key;
    }

    /** Returns whether the key has its answer. Takes no lock unless it must. */
    boolean settle() {
      Load<K, V> finished = load;
      load = null;
      if (finished != null && (ownsLoad || (joinedInTime && finished.job.shared))) {
        Throwable failure = finished.job.failure;
        if (failure != null) {
          return standIn() || rethrow(failure);
        }
        Entry entry = Objects.requireNonNull(finished.entry);
        // Another reader's load may have started too long before this read did.
        if (ownsLoad
            || (cache.isWithinBound(entry, startNanos, notBeforeNanos)
                && entry.has(finished.value))) {
          return answer(entry, finished.value);
        }
      }
      Entry entry = cache.store.peek(key);
      if (entry != null && cache.isFresh(entry, startNanos, notBeforeNanos)) {
        long known = asOfWithParts(entry);
        Object cached = cache.valueOf(entry);
        if (cached != CacheCore.MISS) {
          if (!missed) {
            cache.countHit(entry);
          }
          return answer(entry, cache.cast(cached), known);
        }
      }
      return overloaded && standIn();
    }

    private boolean answer(Entry entry, @Nullable V loaded) {
      long known = asOfWithParts(entry);
      // If an update has come since the load, the entry's time is no longer this value's.
      return answer(entry, loaded, entry.has(loaded) ? known : oldestAllowed());
    }

    private boolean answer(Entry entry, @Nullable V found, long known) {
      value = found;
      asOf = known;
      if (parent != null) {
        agent.run(() -> record(parent, entry));
      }
      return true;
    }

    private void record(Job<?, ?> reader, Entry entry) {
      if (reader.isOver) {
        return;
      }
      reader.unansweredReads.merge(cache, -1, Integer::sum);
      long cap = cache.settings.boundNanos;
      reader.recorder().add(new Part(cache.feed, cap, entry, value), asOf);
      if (entry.parts != null) {
        entry.parts.all.forEach(part -> reader.recorder().add(part, asOf));
      }
    }

    void arrange(List<Job<K, V>> made, Set<CompletableFuture<?>> waits) {
      Entry entry = cache.store.peek(key);
      Load<K, V> running = cache.loads.get(key);
      if (entry != null && cache.isFresh(entry, startNanos, notBeforeNanos)) {
        return;
      }
      if (running == null && entry != null && tight && !askedForMark) {
        askedForMark = true;
        Set<Feed> feeds = feedsThatCouldProve(entry);
        if (feeds != null) {
          long bound = feeds.iterator().next().boundNanos(CacheSettings.UNLIMITED);
          long timeout = Math.min(Math.max(bound, MIN_MARK_WAIT_NANOS), MAX_MARK_WAIT_NANOS);
          waits.add(agent.markWaits.await(feeds, notBeforeNanos, timeout));
          return;
        }
      }
      if (!missed) {
        missed = true;
        cache.meter.coldMisses += entry == null ? 1 : 0;
        cache.meter.staleMisses += entry == null ? 0 : 1;
      }
      ownsLoad = running == null;
      if (running == null) {
        if (!bulk || made.isEmpty()) {
          int depth = parent == null ? 0 : parent.depth + 1;
          made.add(new Job<>(cache, fill, notBeforeNanos, tight, depth));
        }
        running = made.get(made.size() - 1).add(key);
        cache.loads.put(key, running);
      }
      load = running;
      joinedInTime = !running.discarded;
      // A parent that has timed out still holds its turn, and so must still lend it.
      if (parent != null && parent.state != Job.State.RETURNED) {
        agent.jobs.await(parent, running.job);
      }
    }

    /** The soft circuit breaker: a load that must queue goes on, but is not waited for. */
    boolean giveUpIfOverloaded() {
      if (overloaded || load == null || load.job.state != Job.State.QUEUED || spare() == null) {
        return false;
      }
      overloaded = true;
      load = null;
      return true;
    }

    /** Returns the last value's entry, if the user has allowed it to stand in for this read. */
    private @Nullable Entry spare() {
      // A derived value would hide that a part was stale, and a tight read has said what it takes.
      if (cache.settings.staleNanos == 0 || tight || parent != null) {
        return null;
      }
      Entry entry = cache.store.peek(key);
      return entry != null && asOfWithParts(entry) >= agent.nanos() - cache.settings.staleNanos
          ? entry
          : null;
    }

    private boolean standIn() {
      Entry entry = spare();
      if (entry == null) {
        return false;
      }
      asOf = asOfWithParts(entry);
      Object last = cache.valueOf(entry);
      if (last == CacheCore.MISS) {
        return false;
      }
      value = cache.cast(last);
      stale = true;
      cache.meter.staleReads.increment();
      return true;
    }

    private boolean rethrow(Throwable failure) {
      if (failure instanceof RuntimeException unchecked) {
        throw unchecked;
      }
      if (failure instanceof Error error) {
        throw error;
      }
      throw new CacheLoadException(
          "the loader of cache " + cache.name() + " threw " + failure.getClass().getName(),
          failure);
    }

    @Override
    public @Nullable V value() {
      return value;
    }

    @Override
    public boolean isStale() {
      return stale;
    }

    @Override
    public Duration age() {
      return Duration.ofNanos(Math.max(0, startNanos - asOf));
    }
  }

  private static long asOfWithParts(Entry entry) {
    return entry.parts == null ? entry.asOf() : Math.min(entry.asOf(), entry.parts.asOf());
  }
}
