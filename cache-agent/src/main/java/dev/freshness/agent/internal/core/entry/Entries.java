package dev.freshness.agent.internal.core.entry;

import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Environment;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One cache's entries, and the rule that says which may be served. The methods up to {@link #begin}
 * are for any thread; the rest need the agent's lock.
 */
public final class Entries<K, V> {
  private static final Logger log = LoggerFactory.getLogger(Entries.class);

  /** Stands in place of a value that is not at hand. */
  public static final Object MISS = new Object();

  /** The asOf of an entry that has no age but that of its parts. */
  private static final long AGELESS = Long.MAX_VALUE / 2;

  private record FirstRead(Entry entry, long mappingNanos) {}

  private final CacheSettings<K, V> settings;
  private final Environment environment;
  private final Steps steps;
  private final Floor floor;
  private final Pins pins;
  private final Meter meter;
  private final @Nullable Keeper keeper;
  private final Store store;
  private final UnreadRows unread;

  /** Filled by threads that must not wait for the agent's lock. */
  private final Queue<FirstRead> firstReads = new ConcurrentLinkedQueue<>();

  private @Nullable Entry observed;

  /** Takes no keeper for a derived cache. */
  public Entries(
      CacheSettings<K, V> settings,
      Steps steps,
      Floor floor,
      Pins pins,
      Meter meter,
      @Nullable Keeper keeper) {
    this.settings = settings;
    this.environment = steps.environment();
    this.steps = steps;
    this.floor = floor;
    this.pins = pins;
    this.meter = meter;
    this.keeper = keeper;
    this.store = new Store(settings.capacity, settings.weigher == null ? null : this::weigh);
    this.unread = new UnreadRows(settings.capacity);
  }

  private int weigh(Entry entry) {
    V value = cast(entry.value());
    return value == null
        ? 1
        : Objects.requireNonNull(settings.weigher)
            .applyAsInt(settings.keyType.cast(entry.key()), value);
  }

  /** Returns the value if it is at hand and within the bound, or else {@link #MISS}. */
  public @Nullable Object hit(Object key) {
    // Always the real clock: a cached reading lies after a pause.
    long now = environment.nanos();
    Entry entry = store.peek(key);
    if (entry == null || !isFresh(entry, now, floor.nanos())) {
      return MISS;
    }
    Object value = entry.value();
    if (value != MISS) {
      countHit(entry);
    }
    return value;
  }

  /** Finds an entry of any age, without counting that as a use. */
  public @Nullable Entry peek(Object key) {
    return store.peek(key);
  }

  /** The hit rule. The entry's value must be read after this, not before. */
  public boolean isFresh(Entry entry, long startNanos, long notBeforeNanos) {
    Parts parts = entry.parts();
    return entry.asOf() >= oldestAllowed(startNanos, notBeforeNanos)
        && (parts == null || parts.hold(startNanos, notBeforeNanos))
        && entry.isLive();
  }

  /**
   * The rule for a reader that has waited for another's load. The result may have changed by now,
   * if it and its parts were current within the reader's bound.
   *
   * @param loadStartNanos a reader that came after this may be the one that revoked a part
   */
  public boolean mayShare(Part result, long loadStartNanos, long startNanos, long notBeforeNanos) {
    Parts parts = result.entry().parts();
    boolean revoked = result.entry().isRevoked() || (parts != null && parts.anyRevoked());
    return result.asOf() >= oldestAllowed(startNanos, notBeforeNanos)
        && (parts == null || parts.held(startNanos, notBeforeNanos))
        && (!revoked || startNanos <= loadStartNanos);
  }

  public long oldestAllowed(long startNanos, long notBeforeNanos) {
    return Math.max(startNanos - boundNanos(), notBeforeNanos);
  }

  /** Returns the oldest asOf that a sync has left to any read. */
  public long floorNanos() {
    return floor.nanos();
  }

  /** With no bound known, a load is as good as it gets, and that is as old as the loader's lag. */
  public long boundNanos() {
    long own = settings.boundNanos;
    long bound = keeper != null ? keeper.boundNanos(own) : own == CacheSettings.UNLIMITED ? 0 : own;
    return bound == 0 ? settings.loaderLagNanos : bound;
  }

  public void countHit(Entry entry) {
    store.use(entry);
    meter.hit();
    Parts parts = entry.parts();
    if ((keeper != null && !keeper.hasBound()) || (parts != null && parts.areOnOwnTtl())) {
      meter.hitOnOwnTtl();
    }
    if (parts != null && settings.staleNanos > 0) {
      parts.asOf();
    }
  }

  /** Reads the entry's value, mapping it if need be. Returns null if it cannot be mapped. */
  public @Nullable Part read(Entry entry) {
    long asOf = entry.asOf();
    Object value = entry.value();
    if (value == MISS) {
      PushedRow row = entry.pushed();
      value = row == null ? entry.value() : map(entry, row);
    }
    return value == MISS ? null : new Part(keeper, settings.boundNanos, entry, value, asOf);
  }

  private @Nullable Object map(Entry entry, PushedRow row) {
    long start = environment.nanos();
    try {
      if (row.map(Objects.requireNonNull(settings.mapper))) {
        firstReads.add(new FirstRead(entry, environment.nanos() - start));
      }
      return row.value();
    } catch (RuntimeException e) {
      steps.run(() -> updateFailed(entry, e));
      return MISS;
    }
  }

  @SuppressWarnings("unchecked")
  public @Nullable V cast(@Nullable Object value) {
    return (V) value;
  }

  /** Makes the entry for a load that sees every commit up to the given time. */
  public Entry begin(K key, long asOf) {
    return new Entry(key, keeper == null ? AGELESS : asOf);
  }

  /** Has the entry serve no more hits. It stays, to stand in for a load that fails. */
  public void retire(Entry entry) {
    pins.release(entry, keeper);
  }

  public PartsRecorder newRecorder() {
    return new PartsRecorder(pins, settings.maxDependencies, settings.boundNanos);
  }

  /** Gives up a job's own hold on the parts that it recorded. */
  public void release(Parts parts) {
    pins.release(parts);
  }

  /** Gives an entry the result of its load. It must next be stored or dropped. */
  public Part fill(Entry entry, @Nullable V value, @Nullable Parts parts, long nowNanos) {
    entry.loaded(value, parts, nowNanos);
    if (parts != null) {
      parts.retain();
      parts.asOf();
    }
    return new Part(keeper, settings.boundNanos, entry, value, entry.asOf());
  }

  /** Stores an entry in place of its key's last one, which must have been retired. */
  public void store(Entry entry) {
    Entry previous = settings.weigher == null ? null : store.peek(entry.key());
    try {
      store.put(entry);
      if (previous != null) {
        left(previous);
      }
    } catch (RuntimeException e) {
      log.warn("The weigher of cache {} threw {}", settings.name, e.getClass().getName());
      invalidate(entry.key());
      drop(entry);
    }
    releaseEvicted();
  }

  /** Drops an entry, for the derived values that rest on it too. */
  public void drop(Entry entry) {
    entry.revoke();
    if (keeper != null) {
      keeper.unwatch(entry);
    }
    retire(entry);
  }

  /** Drops an entry and takes it out of the store. Returns whether it was there. */
  public boolean remove(Entry entry) {
    boolean wasStored = store.remove(entry);
    drop(entry);
    left(entry);
    return wasStored;
  }

  public void invalidate(Object key) {
    Entry entry = store.peek(key);
    if (entry != null) {
      remove(entry);
    }
  }

  /** Evicts the key's entry as Caffeine would. */
  public void evict(K key) {
    Entry entry = store.removeKey(key);
    if (entry != null) {
      left(entry);
    }
  }

  private void releaseEvicted() {
    for (Entry entry; (entry = store.pollEvicted()) != null; ) {
      meter.evicted();
      left(entry);
    }
  }

  /** A derived value may keep the entry in memory, but has no use for a row that nobody read. */
  private void left(Entry entry) {
    retire(entry);
    unread.remove(entry);
    PushedRow row = entry.pushed();
    if (row != null && !row.isMapped()) {
      entry.settle(MISS);
    }
  }

  /** Puts a row in place of the entry's value. */
  public void push(Entry entry, PushedRow row) {
    observed = observed == entry ? null : observed;
    entry.push(row);
    if (settings.weigher != null) {
      unread.add(entry, row.size() - store.weightOf(entry));
      for (Entry oldest; (oldest = unread.overLimit()) != null; ) {
        meter.evicted();
        remove(oldest);
      }
    }
  }

  /** Picks the one entry of which {@link #isUntouched} can tell. */
  public void observe(Entry entry) {
    observed = entry;
  }

  /** Returns whether the entry has stayed covered, with no update, since it was observed. */
  public boolean isUntouched(Entry entry) {
    return observed == entry && entry.isCovered();
  }

  /** Does the upkeep that hits leave undone. */
  public void tick() {
    for (FirstRead read; (read = firstReads.poll()) != null; ) {
      meter.mapped(read.mappingNanos);
      settleUpdate(read.entry);
    }
    store.nextRound();
    releaseEvicted();
  }

  /** Reports the first read of an update, and lets go of the row now that it has a value. */
  private void settleUpdate(Entry entry) {
    Objects.requireNonNull(keeper).read(entry);
    PushedRow row = entry.pushed();
    if (row == null || !row.isMapped()) {
      return;
    }
    entry.settle(row.value());
    if (settings.weigher != null) {
      unread.remove(entry);
      try {
        store.reweigh(entry);
      } catch (RuntimeException e) {
        updateFailed(entry, e);
      }
    }
  }

  private void updateFailed(Entry entry, RuntimeException cause) {
    long failures = remove(entry) ? meter.updateFailed() : 0;
    if (Long.bitCount(failures) == 1) {
      // The message of a user's exception may quote the row.
      StackTraceElement[] trace = cause.getStackTrace();
      log.warn(
          "Cache {} dropped an entry whose update it could not apply ({} so far): {} at {}",
          settings.name,
          failures,
          cause instanceof MapperReadException ? cause.getMessage() : cause.getClass().getName(),
          List.of(trace).subList(0, Math.min(4, trace.length)));
    }
  }

  /** Returns a view, whose iterators outlast changes. */
  public Collection<Entry> all() {
    return store.entries();
  }

  /** Finishes evicting, and returns how many entries are left. */
  public long size() {
    long size = store.size();
    releaseEvicted();
    return size;
  }
}
