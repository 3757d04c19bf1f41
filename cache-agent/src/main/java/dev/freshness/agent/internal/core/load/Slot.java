package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entries;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Part;
import dev.freshness.agent.internal.core.entry.Parts;
import dev.freshness.agent.internal.core.feed.Feed;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One key's progress in a {@link Lookup}, and in the end its answer. */
final class Slot<K, V> implements Read<V> {
  private static final long MIN_MARK_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long MAX_MARK_WAIT_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final CompletableFuture<?> NOTHING = CompletableFuture.completedFuture(true);

  private final Lookup<K, V> lookup;
  private final Loads<K, V> cache;
  private final Entries<K, V> entries;
  private final K key;

  /** Set when the key first has to wait. */
  private long deadlineNanos = Steps.NEVER;

  private CompletableFuture<?> pause = NOTHING;
  private @Nullable Load<K, V> load;
  private @Nullable Throwable timeout;
  private Job.Purpose purpose = Job.Purpose.LOAD;
  private boolean ownsLoad;
  private boolean joinedInTime;
  private boolean askedForMark;
  private boolean missed;
  private boolean overloaded;

  private @Nullable V value;
  private long asOf;
  private boolean stale;

  Slot(Lookup<K, V> lookup, K key) {
    this.lookup = lookup;
    this.cache = lookup.cache;
    this.entries = cache.entries;
    this.key = key;
  }

  /** Returns whether the key has its answer. Takes no lock unless it must. */
  boolean settle() {
    if (timeout != null) {
      return standIn() || rethrow(timeout, false);
    }
    Load<K, V> awaited = load;
    load = null;
    if (awaited != null && takeFrom(awaited)) {
      return true;
    }
    Entry entry = entries.peek(key);
    Part cached = entry != null && isFresh(entry) ? entries.read(entry) : null;
    if (cached == null) {
      return overloaded && standIn();
    }
    if (!missed) {
      entries.countHit(cached.entry());
    }
    return answer(cached);
  }

  private boolean isFresh(Entry entry) {
    return entries.isFresh(entry, lookup.startNanos, lookup.demand.notBeforeNanos());
  }

  private boolean takeFrom(Load<K, V> awaited) {
    Job<K, V> job = awaited.job();
    if (!job.isOver() || awaited.isLost() || !(ownsLoad || (joinedInTime && job.isShared()))) {
      return false;
    }
    Throwable failure = job.failure();
    if (failure != null && job.isCombined() && cache.steps.nanos() < deadlineNanos) {
      // The cause may be another reader's key.
      purpose = Job.Purpose.RETRY;
      return false;
    }
    if (failure != null) {
      return standIn() || rethrow(failure, job.mayBeDeadlocked());
    }
    if (job.isTainted() && lookup.parent != null) {
      lookup.parent.taint();
    }
    // Another reader's load may have started too long before this read did.
    Part result = awaited.result();
    long notBefore = lookup.demand.notBeforeNanos();
    return (ownsLoad || entries.mayShare(result, job.beganNanos(), lookup.startNanos, notBefore))
        && answer(result);
  }

  private boolean answer(Part read) {
    take(read);
    if (lookup.parent != null) {
      lookup.parent.record(ingredients -> ingredients.answered(entries, read));
    }
    return true;
  }

  private void take(Part read) {
    value = entries.cast(read.value());
    asOf = read.asOfWithParts();
  }

  /** Decides what the key waits for. Needs the lock. */
  void arrange(long nowNanos) {
    pause = NOTHING;
    Entry entry = entries.peek(key);
    if (entry != null && isFresh(entry)) {
      return;
    }
    Load<K, V> running = cache.of(key);
    if (deadlineNanos == Steps.NEVER) {
      deadlineNanos = nowNanos + cache.jobs.timeoutNanos();
    } else if (nowNanos >= deadlineNanos) {
      timeout = running == null ? cache.jobs.timeout(cache) : cache.jobs.timeout(running.job());
      return;
    }
    if (running == null && entry != null && awaitMark(entry, nowNanos)) {
      return;
    }
    if (!missed) {
      missed = true;
      cache.meter.missed(entry != null);
    }
    if (running != null && mayWaitFor(running.job())) {
      follow(running, false);
    } else if (lookup.fill.runsOnReader() && lookup.earliestLoadNanos() > nowNanos) {
      // Its job must start in this step, as a later one would be on the timer's thread.
      pause = cache.jobs.until(Math.min(lookup.earliestLoadNanos(), deadlineNanos));
    } else if (running != null && running.job().hasBegun()) {
      follow(lookup.jobFor(purpose, nowNanos).add(key, running), true);
    } else {
      Load<K, V> own = lookup.jobFor(purpose, nowNanos).add(key, null);
      cache.add(own);
      follow(own, true);
    }
  }

  /** A reader that loads for itself may hold the very connection that other loads wait for. */
  private boolean mayWaitFor(Job<K, V> job) {
    return !lookup.fill.runsOnReader()
        || (job.hasBegun() ? !job.lacksConnection() : !job.needsTurn());
  }

  private void follow(Load<K, V> next, boolean owned) {
    load = next;
    ownsLoad = owned;
    joinedInTime = !next.isDiscarded();
    if (lookup.parent != null) {
      cache.jobs.await(lookup.parent, next.job());
    }
  }

  /** Has a tight read ask for the watermark that would spare it a load, once. */
  private boolean awaitMark(Entry entry, long nowNanos) {
    if (!lookup.demand.tight() || askedForMark) {
      return false;
    }
    askedForMark = true;
    Set<Feed> feeds = feedsThatCouldProve(entry);
    if (feeds.isEmpty()) {
      return false;
    }
    long bound = feeds.iterator().next().boundNanos();
    long patience = Math.min(Math.max(bound, MIN_MARK_WAIT_NANOS), MAX_MARK_WAIT_NANOS);
    pause =
        cache.feeds.awaitMark(
            feeds,
            lookup.demand.notBeforeNanos(),
            Math.min(patience, (deadlineNanos - nowNanos) / 2));
    return true;
  }

  /** Returns the feeds whose next watermark would make the entry good, or none if none would. */
  private Set<Feed> feedsThatCouldProve(Entry entry) {
    Set<Feed> feeds = new LinkedHashSet<>();
    boolean could = entry.isLive() && couldProve(cache.feed, entry, feeds);
    Parts parts = entry.parts();
    for (Part part : parts == null ? List.<Part>of() : parts.all()) {
      could = could && part.isIntact() && couldProve(Feed.of(part), part.entry(), feeds);
    }
    return could ? feeds : Set.of();
  }

  private boolean couldProve(@Nullable Feed feed, Entry entry, Set<Feed> needed) {
    if (entry.asOf() >= lookup.demand.notBeforeNanos()) {
      return true;
    }
    // A feed that is already behind its bound is unlikely to answer.
    if (feed == null
        || !entry.isWatched()
        || feed.watermark() < lookup.startNanos - feed.boundNanos()) {
      return false;
    }
    needed.add(feed);
    return true;
  }

  /** Returns what to wait for, once the step's jobs have been submitted. Needs the lock. */
  CompletableFuture<?> awaited() {
    if (load == null) {
      return pause;
    }
    Job<K, V> job = load.job();
    // The soft circuit breaker: a load that must queue goes on, but is not waited for.
    if (!overloaded && job.ticket.isQueued() && spare() != null) {
      overloaded = true;
      load = null;
      return NOTHING;
    }
    boolean wary = lookup.fill.runsOnReader() && !ownsLoad;
    return cache.jobs.limit(wary ? job.overOrStalled() : job.over(), job, deadlineNanos);
  }

  boolean awaitedPrivateLoad() {
    return load != null && !ownsLoad && load.job().isOver() && !load.job().isShared();
  }

  /** Returns the last value's entry, if the user has allowed it to stand in for this read. */
  private @Nullable Entry spare() {
    long maxAge = cache.settings.staleNanos;
    // A derived value would hide that a part was stale, and a tight read has said what it takes.
    if (maxAge == 0 || lookup.demand.tight() || lookup.parent != null) {
      return null;
    }
    Entry entry = entries.peek(key);
    return entry != null && entry.asOfWithParts() >= cache.steps.nanos() - maxAge ? entry : null;
  }

  private boolean standIn() {
    Entry entry = spare();
    Part last = entry == null ? null : entries.read(entry);
    if (last == null) {
      return false;
    }
    take(last);
    stale = true;
    cache.meter.readStale();
    return true;
  }

  private boolean rethrow(Throwable failure, boolean lackedConnection) {
    if (failure instanceof RuntimeException unchecked) {
      throw unchecked;
    }
    if (failure instanceof Error error) {
      throw error;
    }
    throw new CacheLoadException(
        "the loader of cache %s threw %s%s"
            .formatted(
                cache.settings.name, failure.getClass().getName(), Loads.advice(lackedConnection)),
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
    return Duration.ofNanos(Math.max(0, lookup.startNanos - asOf));
  }
}
