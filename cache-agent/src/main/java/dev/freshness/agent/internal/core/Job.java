package dev.freshness.agent.internal.core;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One call of a loader, for one key or many. Its public methods are for its {@link Fill}. */
public final class Job<K, V> {
  enum State {
    /** Being put together, or waiting out the loader's lag. */
    NEW,
    QUEUED,
    /** Has its turn, and has been given to the fill. */
    STARTED,
    /** The fill has come back. A job that timed out is {@link #isOver} before that. */
    RETURNED
  }

  final CacheCore<K, V> cache;
  final Fill<K, V> fill;
  final List<Load<K, V>> loads = new ArrayList<>(1);
  final CompletableFuture<Boolean> over = new CompletableFuture<>();
  final long createdNanos;

  // What the reader that made the job asked for. Nested reads must meet it too.
  final long notBeforeNanos;
  final boolean tight;
  final int depth;

  State state = State.NEW;
  long earliestNanos;
  long deadlineNanos;
  boolean isOver;
  boolean shared = true;

  /** Only compared with the cache; stores nothing. */
  boolean audit;

  @Nullable Throwable failure;

  // Who waits for whom, to find cycles and to lend turns.
  final Set<Job<?, ?>> awaited = new LinkedHashSet<>();
  final List<Job<?, ?>> waiters = new ArrayList<>(0);
  @Nullable Job<?, ?> lender;
  boolean hasLent;

  /** How many keys the loader has asked of each cache without getting a value. */
  final Map<CacheCore<?, ?>, Integer> unansweredReads = new LinkedHashMap<>();

  private final AgentCore agent;
  private long beganNanos = Coverage.NEVER;
  private @Nullable PartsRecorder recorder;
  private @Nullable Set<List<Object>> declared;
  private @Nullable Runnable canceller;

  Job(CacheCore<K, V> cache, Fill<K, V> fill, long notBeforeNanos, boolean tight, int depth) {
    this.cache = cache;
    this.agent = cache.agent;
    this.fill = fill;
    this.notBeforeNanos = notBeforeNanos;
    this.tight = tight;
    this.depth = depth;
    this.createdNanos = agent.nanos();
  }

  Load<K, V> add(K key) {
    Load<K, V> load = new Load<>(this, key);
    loads.add(load);
    return load;
  }

  public List<K> keys() {
    return loads.stream().map(load -> load.key).toList();
  }

  /** Returns the first key, which is the only one unless this is a bulk load. */
  public K key() {
    return loads.get(0).key;
  }

  /**
   * Starts the clock. The loader must take its snapshot after this call.
   *
   * @param cancel run if the job times out; must not block
   * @return false if the job is already over, and nothing more is to be done with it
   */
  public boolean begin(Runnable cancel) {
    return agent.call(
        () -> {
          if (isOver) {
            agent.jobs.returned(this);
            return false;
          }
          canceller = cancel;
          beganNanos = agent.nanos();
          if (!audit) {
            loads.forEach(load -> cache.begin(load, asOf()));
          }
          return true;
        });
  }

  /** Returns the time up to which the loader sees every commit. */
  private long asOf() {
    return beganNanos - cache.settings.loaderLagNanos;
  }

  /** Returns the value that the first key had before, however old, for revalidating it. */
  public @Nullable V previous() {
    Entry previous = loads.get(0).previous;
    return previous == null || previous.pushed != null ? null : cache.cast(previous.value);
  }

  /** Makes the result follow a key of a keyspace, counted from {@link #begin}. */
  public void dependOn(String keyspace, Object key) {
    agent.run(
        () -> {
          if (declared == null) {
            declared = new HashSet<>();
          }
          if (isOver || (!recorder().isFull() && !declared.add(List.of(keyspace, key)))) {
            return;
          }
          Feed feed = agent.declaredFeed(keyspace);
          Entry entry = new Entry(key, asOf());
          // No cache holds it: it lives by its pins alone.
          entry.released = true;
          entry.retired = true;
          if (!recorder().isFull()) {
            feed.history.reach(cache.settings.loaderLagNanos);
            feed.watch(entry, asOf());
          }
          recorder().add(new Part(feed, CacheSettings.UNLIMITED, entry, null), asOf());
        });
  }

  /**
   * Puts the result on a TTL, counted from {@link #begin}. That promises nothing, and is counted.
   */
  public void expireAfter(long ttlNanos) {
    agent.run(
        () -> {
          if (!isOver) {
            recordTtl(Math.min(ttlNanos, CacheSettings.UNLIMITED));
          }
        });
  }

  /**
   * Puts the result on TTL if the loader selects by other columns than the keyspace's key, as its
   * watch then follows other rows.
   *
   * @return false if the columns are known to differ
   */
  public boolean selectsBy(List<String> columns) {
    return agent.call(
        () -> {
          if (isOver || cache.feed == null || !cache.feed.hasOtherKeyThan(columns)) {
            return true;
          }
          recordTtl(cache.boundNanos());
          return false;
        });
  }

  private void recordTtl(long ttlNanos) {
    recorder().add(new Part(null, ttlNanos, new Entry(Job.class, asOf()), null), asOf());
  }

  /**
   * Gives the result or the failure only to the reader that made the job. The others load again.
   */
  public void keepPrivate() {
    agent.run(() -> shared = false);
  }

  PartsRecorder recorder() {
    if (recorder == null) {
      CacheSettings<K, V> settings = cache.settings;
      recorder = new PartsRecorder(agent.pins, settings.maxDependencies, settings.boundNanos);
    }
    return recorder;
  }

  /** Ends a job of one key. Null stands for "no such row". */
  public void complete(@Nullable V value) {
    completeAll(key -> value);
  }

  /** Ends the job with a value for each key. */
  public void completeAll(Function<? super K, ? extends @Nullable V> values) {
    List<@Nullable V> results = new ArrayList<>(loads.size());
    loads.forEach(load -> results.add(values.apply(load.key)));
    agent.run(
        () -> {
          if (!isOver) {
            for (int i = 0; i < results.size(); i++) {
              loads.get(i).value = results.get(i);
            }
            end(null);
          }
          agent.jobs.returned(this);
        });
  }

  public void fail(Throwable cause) {
    agent.run(
        () -> {
          if (!isOver) {
            end(cause);
          }
          agent.jobs.returned(this);
        });
  }

  /** Ends the job without its fill, whose result will be thrown away. */
  void abandon(Throwable cause) {
    if (canceller != null) {
      agent.later(canceller);
    }
    end(cause);
  }

  private void end(@Nullable Throwable cause) {
    long now = agent.nanos();
    isOver = true;
    failure = cause;
    if (cause == null) {
      // A loader that made do without a part has a result that no watch would ever correct.
      unansweredReads.forEach(
          (part, keys) -> {
            if (keys > 0) {
              recordTtl(part.boundNanos());
            }
          });
      if (cache.feed == null && recorder == null) {
        recordTtl(cache.boundNanos());
      }
    }
    Parts parts = recorder == null ? null : recorder.finish();
    if (!audit) {
      Meter meter = cache.meter;
      meter.loads += beganNanos == Coverage.NEVER ? 0 : loads.size();
      meter.loadFailures += cause == null ? 0 : loads.size();
      meter.unwatched += recorder != null && recorder.overflowed() ? loads.size() : 0;
      if (cause == null) {
        meter.loaded((now - beganNanos) / loads.size(), (now - createdNanos) / loads.size());
      }
      loads.forEach(load -> cache.end(load, parts, now));
    }
    if (parts != null) {
      agent.pins.release(parts);
    }
    agent.jobs.ended(this);
    agent.later(() -> over.complete(true));
  }
}
