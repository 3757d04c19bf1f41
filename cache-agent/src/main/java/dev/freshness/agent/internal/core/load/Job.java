package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entries;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Footing;
import dev.freshness.agent.internal.core.entry.Parts;
import dev.freshness.agent.internal.core.feed.Feed;
import dev.freshness.protocol.internal.wire.Origin;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One call of a loader, for one key or many. Its public methods are for its {@link Fill}, on any
 * thread; the rest need the agent's lock, until the job is over.
 */
public final class Job<K, V> {
  private static final int MAX_SHARING_KEYS = 500;

  /** What becomes of the result. */
  enum Purpose {
    /** It is stored. While the job is queued, it may share a bulk call with others. */
    LOAD,
    /** It is stored, and the job's keys get a call of their own. */
    RETRY,
    /** It is only compared with the cache. */
    AUDIT
  }

  final Loads<K, V> cache;
  final Turns.Ticket ticket = new Turns.Ticket(this);
  private final Steps steps;
  private final Purpose purpose;
  private final long createdNanos;
  private final List<Load<K, V>> loads = new ArrayList<>(1);
  private final CompletableFuture<Boolean> over = new CompletableFuture<>();

  private Fill<K, V> fill;
  private Demand demand;
  private boolean combined;
  private long beganNanos = Steps.NEVER;
  private long backdatedNanos;
  private @Nullable Runner runner;
  private @Nullable Ingredients ingredients;
  private @Nullable CompletableFuture<Boolean> overOrStalled;
  private boolean lacksConnection;
  private long lookedNanos = Steps.NEVER;
  private @Nullable V audited;
  private @Nullable Throwable failure;
  private volatile boolean shared = true;
  private volatile boolean tainted;
  private volatile boolean isOver;

  Job(Loads<K, V> cache, Fill<K, V> fill, Purpose purpose, Demand demand, long nowNanos) {
    this.cache = cache;
    this.steps = cache.steps;
    this.fill = fill;
    this.purpose = purpose;
    this.demand = demand;
    this.createdNanos = nowNanos;
  }

  public List<K> keys() {
    return loads.stream().map(Load::key).toList();
  }

  /** Returns the first key, which is the only one unless this is a bulk load. */
  public K key() {
    return loads.get(0).key();
  }

  /**
   * Starts the clock. The loader must take its snapshot after this call.
   *
   * @return false if the job is over or has begun, and nothing more is to be done with it
   */
  public boolean begin(Runner by) {
    return steps.call(
        () -> {
          if (isOver || hasBegun()) {
            return false;
          }
          runner = by;
          beganNanos = steps.nanos();
          if (purpose != Purpose.AUDIT) {
            loads.forEach(load -> cache.begin(load, asOf()));
          }
          return true;
        });
  }

  /** Returns the time up to which the loader sees every commit. */
  private long asOf() {
    return beganNanos - Math.max(cache.settings.loaderLagNanos, backdatedNanos);
  }

  /** Makes the parts that are declared from now on count from this long before {@link #begin}. */
  public void backdate(long nanos) {
    record(made -> backdatedNanos = Math.min(nanos, CacheSettings.UNLIMITED));
  }

  /** Returns the value that the first key had before, however old, for revalidating it. */
  public @Nullable V previous() {
    Entry previous = loads.get(0).previous();
    Object value = previous == null ? null : previous.value();
    return value == Entries.MISS ? null : cache.entries.cast(value);
  }

  /** Makes the result follow a key of a keyspace, counted from {@link #begin}. */
  public void dependOn(String keyspace, Object key) {
    record(made -> made.declare(keyspace, key, asOf()));
  }

  /**
   * Puts the result on a TTL, counted from {@link #begin}. That promises nothing, and is counted.
   */
  public void expireAfter(long ttlNanos) {
    record(made -> made.expireAfter(Math.min(ttlNanos, CacheSettings.UNLIMITED), asOf()));
  }

  /** Lets the result live for a keyspace's bound at most, counted from {@link #begin}. */
  public void expireWithBoundOf(String keyspace) {
    record(made -> made.expireWithBoundOf(keyspace, asOf()));
  }

  /**
   * Puts the result on the tighter of a bound and its cache's, and has the status say why.
   *
   * @param boundNanos zero if none is known
   * @param sinceNanos when the loader's snapshot was taken, if that was before it began
   */
  public void expireBecause(String reason, long boundNanos, long sinceNanos) {
    record(
        made -> {
          long own = cache.entries.boundNanos();
          long ttl = own == 0 || boundNanos == 0 ? own + boundNanos : Math.min(own, boundNanos);
          made.expireAfter(ttl, Math.min(sinceNanos, asOf()));
          cache.noteTtl(reason, ttl);
        });
  }

  /** Makes the result follow keys that are watched already. */
  public void restOn(Footing footing) {
    record(made -> made.restOn(footing));
  }

  /** Takes the lock, and notes something that the loader has read, unless that is too late. */
  void record(Consumer<Ingredients> reading) {
    steps.run(
        () -> {
          if (!isOver) {
            reading.accept(ingredients());
          }
        });
  }

  private Ingredients ingredients() {
    if (ingredients == null) {
      ingredients = new Ingredients(cache);
    }
    return ingredients;
  }

  /**
   * Puts the result on TTL if the loader selects by other columns than the keyspace's key, as its
   * watch then follows other rows.
   *
   * @return false if the columns are known to differ
   */
  public boolean selectsBy(List<String> columns) {
    Feed feed = cache.feed;
    boolean differ = feed != null && steps.call(() -> feed.hasOtherKeyThan(columns));
    if (differ) {
      expireWithBound();
    }
    return !differ;
  }

  /** Lets the result live for the cache's bound at most, whatever its watch says. */
  public void expireWithBound() {
    record(made -> made.expireAfter(cache.entries.boundNanos(), asOf()));
  }

  /** Returns whether the cache has a {@code loaderLag}. */
  public boolean mayLag() {
    return cache.settings.loaderLagNanos > 0;
  }

  /** Returns whether the loader runs on its reader's thread, and so perhaps in its transaction. */
  public boolean runsOnReader() {
    return fill.runsOnReader();
  }

  /**
   * Returns where the keyspace's changes come from, for a loader that can tell whether that is what
   * it reads, and then calls {@link #judge}. If every load does, no entry is proven unchecked: a
   * new origin drops the entries, and a load that began before any description is never watched.
   *
   * @return null if no broker has said
   */
  public @Nullable Origin origin() {
    Feed feed = cache.feed;
    return feed == null ? null : steps.<@Nullable Origin>call(feed::originToCheck);
  }

  /**
   * Vetoes an origin, or lifts the veto. While it stands the cache is on TTL, and says why.
   *
   * @param objection why the loader reads other data; empty if it does not
   */
  public void judge(Origin origin, String objection) {
    Feed feed = cache.feed;
    if (feed != null) {
      steps.run(() -> feed.judge(origin, objection));
    }
  }

  /**
   * Gives the result or the failure only to the reader that made the job. The others load again.
   */
  public void keepPrivate() {
    shared = false;
  }

  /**
   * Keeps the result private, and also every value that is made from it, as it may be uncommitted
   * or older than this job.
   */
  public void taint() {
    tainted = true;
    keepPrivate();
  }

  boolean isTainted() {
    return tainted;
  }

  /** Ends a job of one key. Null stands for "no such row". */
  public void complete(@Nullable V value) {
    completeAll(key -> value);
  }

  /** Ends the job with a value for each key. */
  public void completeAll(Function<? super K, ? extends @Nullable V> values) {
    List<@Nullable V> results = new ArrayList<>(loads.size());
    loads.forEach(load -> results.add(values.apply(load.key())));
    steps.run(
        () -> {
          end(results, null);
          cache.jobs.returned(this);
        });
  }

  public void fail(Throwable cause) {
    steps.run(
        () -> {
          end(List.of(), cause);
          cache.jobs.returned(this);
        });
  }

  /** Ends the job without its fill, whose result will be thrown away. */
  void abandon(Throwable cause) {
    end(List.of(), cause);
    if (runner != null) {
      steps.later(runner::cancel);
    } else {
      // It can no longer begin, and an executor that has dropped it will never say so.
      cache.jobs.returned(this);
    }
  }

  private void end(List<@Nullable V> results, @Nullable Throwable cause) {
    if (isOver) {
      return;
    }
    failure = cause;
    Parts parts = ingredients == null && cache.feed != null ? null : ingredients().finish(asOf());
    if (purpose == Purpose.AUDIT) {
      audited = cause == null ? results.get(0) : null;
    } else {
      store(results, parts);
    }
    if (parts != null) {
      cache.entries.release(parts);
    }
    isOver = true;
    cache.jobs.ended(this);
    steps.later(() -> over.complete(true));
  }

  private void store(List<@Nullable V> results, @Nullable Parts parts) {
    Meter meter = cache.meter;
    int keys = loads.size();
    meter.loadsBegan(hasBegun() ? keys : 0);
    if (failure != null) {
      meter.loadsFailed(keys);
      loads.forEach(cache::fail);
      return;
    }
    long now = steps.nanos();
    meter.leftUnwatched(ingredients != null && ingredients.overflowed() ? keys : 0);
    meter.loaded((now - beganNanos) / keys, (now - createdNanos) / keys);
    for (int i = 0; i < keys; i++) {
      cache.complete(loads.get(i), results.get(i), parts, now);
    }
  }

  Load<K, V> add(K key, @Nullable Load<K, V> rivalOf) {
    Load<K, V> load = new Load<>(this, key, rivalOf);
    loads.add(load);
    return load;
  }

  /**
   * Takes over the keys of another job that is queued too, if one bulk call can serve both.
   *
   * @return whether it did, which leaves the other job nothing to do
   */
  boolean absorb(Job<?, ?> queued) {
    Fill<K, V> bulk = fill.bulk();
    if (bulk == null
        || queued.fill.bulk() != bulk
        || purpose != Purpose.LOAD
        || queued.purpose != Purpose.LOAD
        || loads.size() + queued.loads.size() > MAX_SHARING_KEYS
        || !cache.mayShareCalls()) {
      return false;
    }
    @SuppressWarnings("unchecked") // It has the same fill.
    Job<K, V> other = (Job<K, V>) queued;
    fill = bulk;
    combined = true;
    demand = demand.and(other.demand);
    other.loads.forEach(load -> load.moveTo(this));
    loads.addAll(other.loads);
    var unused = over.thenRun(() -> other.over.complete(true));
    cache.jobs.ended(other);
    return true;
  }

  /** Gives the job to its fill once the lock is released. */
  void start() {
    Fill<K, V> with = fill;
    steps.later(
        () -> {
          try {
            with.start(this);
          } catch (RuntimeException | Error e) {
            fail(e);
          }
        });
  }

  void hurry() {
    Fill<K, V> with = fill;
    if (!hasBegun()) {
      steps.later(() -> with.hurry(this));
    }
  }

  /** Asks the runner what holds it up, less often as the job grows older. */
  void lookForStall(long nowNanos, long leastNanos, long warnNanos) {
    Runner by = runner;
    long age = nowNanos - beganNanos;
    if (by == null || age < leastNanos || nowNanos - lookedNanos < Math.min(age / 4, warnNanos)) {
      return;
    }
    lookedNanos = nowNanos;
    steps.later(
        () -> {
          boolean waits = by.waitsForConnection();
          steps.run(() -> looked(waits, age, warnNanos));
        });
  }

  private void looked(boolean waits, long ageNanos, long warnNanos) {
    if (isOver) {
      return;
    }
    lacksConnection = waits;
    CompletableFuture<Boolean> waiting = overOrStalled;
    if (waits && waiting != null) {
      overOrStalled = null;
      steps.later(() -> waiting.complete(true));
    }
    if (mayBeDeadlocked() && ageNanos >= warnNanos) {
      cache.warnOfDeadlock(ageNanos);
    }
  }

  /** Returns whether the loader was last seen waiting for a pool to give it a connection. */
  boolean lacksConnection() {
    return lacksConnection;
  }

  boolean mayBeDeadlocked() {
    return lacksConnection && !fill.runsOnReader();
  }

  /** Returns what completes when the job is over. It never fails. */
  CompletableFuture<?> over() {
    return over;
  }

  /** As {@link #over}, but also completes if the job is found to lack a connection. */
  CompletableFuture<?> overOrStalled() {
    if (overOrStalled == null) {
      CompletableFuture<Boolean> either = new CompletableFuture<>();
      var unused = over.thenAccept(either::complete);
      overOrStalled = either;
    }
    return overOrStalled;
  }

  boolean needsTurn() {
    return fill.needsTurn();
  }

  Demand demand() {
    return demand;
  }

  long createdNanos() {
    return createdNanos;
  }

  boolean hasBegun() {
    return beganNanos != Steps.NEVER;
  }

  long beganNanos() {
    return beganNanos;
  }

  boolean isOver() {
    return isOver;
  }

  boolean isShared() {
    return shared;
  }

  /** Returns whether it loads keys of several readers, so that one's failure is not the others'. */
  boolean isCombined() {
    return combined;
  }

  @Nullable Throwable failure() {
    return failure;
  }

  @Nullable V audited() {
    return audited;
  }
}
