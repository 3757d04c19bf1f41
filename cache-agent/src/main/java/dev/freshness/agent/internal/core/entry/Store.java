package dev.freshness.agent.internal.core.entry;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import java.util.Collection;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * One cache's entries by key. Caffeine decides what to evict, and expires nothing, as a watermark
 * can make an old entry good again. Any thread may peek and use; the rest needs the agent's lock.
 *
 * <p>Telling Caffeine of a use is the dearest part of a hit, so it hears of each entry once a
 * <em>round</em>: until the next tick, or until a small part of the cache has been replaced. That
 * loses next to nothing, as an entry that is read twice in a round is far from being evicted. What
 * is left is little enough to be done by the caller, where waking a pool would cost a system call.
 */
final class Store {
  private static final int ROUNDS_PER_TURNOVER = 256;

  private final Cache<Object, Entry> cache;
  private final Policy<Object, Entry> policy;

  /** Filled by whichever thread evicts, which must not wait for the agent's lock. */
  private final Queue<Entry> evicted = new ConcurrentLinkedQueue<>();

  /** Wraps round, which only costs a use now and then. */
  private volatile byte round;

  private long putsInRound;

  /** Takes {@link Long#MAX_VALUE} for no limit, and no weigher to count entries. */
  Store(long capacity, @Nullable ToIntFunction<Entry> weigher) {
    Caffeine<Object, Entry> builder =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .<Object, Entry>evictionListener(
                (key, entry, cause) -> {
                  // At once: the key's next load will not find this entry to retire it.
                  Objects.requireNonNull(entry).retire();
                  evicted.add(entry);
                });
    if (capacity == Long.MAX_VALUE) {
      cache = builder.build();
    } else if (weigher == null) {
      cache = builder.maximumSize(capacity).build();
    } else {
      cache =
          builder
              .maximumWeight(capacity)
              .weigher((Object key, Entry entry) -> weigher.applyAsInt(entry))
              .build();
    }
    policy = cache.policy();
  }

  /** Finds an entry without counting that as a use. */
  @Nullable Entry peek(Object key) {
    return policy.getIfPresentQuietly(key);
  }

  /** Counts a read in the entry's favour. */
  void use(Entry entry) {
    if (entry.useIn(round)) {
      var unused = cache.getIfPresent(entry.key());
    }
  }

  /** Lets reads go on counting while nothing is put, so that the popular outlast a later scan. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the lock's holder writes.
  void nextRound() {
    round++;
    putsInRound = 0;
  }

  /** Throws what the weigher throws. */
  void put(Entry entry) {
    entry.useIn(round);
    if (++putsInRound > cache.estimatedSize() / ROUNDS_PER_TURNOVER) {
      nextRound();
    }
    cache.put(entry.key(), entry);
  }

  /** Weighs the entry anew, if it is still there. Throws what the weigher throws. */
  void reweigh(Entry entry) {
    cache.asMap().replace(entry.key(), entry, entry);
  }

  /** Returns what the entry was last found to weigh. */
  int weightOf(Entry entry) {
    return policy.eviction().map(limit -> limit.weightOf(entry.key()).orElse(0)).orElse(0);
  }

  @Nullable Entry removeKey(Object key) {
    return cache.asMap().remove(key);
  }

  /** Returns whether the entry was still its key's. */
  boolean remove(Entry entry) {
    return cache.asMap().remove(entry.key(), entry);
  }

  /** Returns a view, whose iterators outlast changes. */
  Collection<Entry> entries() {
    return cache.asMap().values();
  }

  @Nullable Entry pollEvicted() {
    return evicted.poll();
  }

  /** Finishes evicting, and returns how many entries are left. */
  long size() {
    cache.cleanUp();
    return cache.estimatedSize();
  }
}
