package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.context.CacheSettings;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One read of one or more keys, past the quick hit. Every fill path is a lookup, so the rules for
 * joining, loading and falling back stand once, in its {@link Slot}s.
 *
 * <p>Its driver calls {@link #step} until that returns null, and waits in between: a blocking call
 * on its own thread, an asynchronous one on any. Steps run mappers, so never on the delivery
 * thread.
 */
public final class Lookup<K, V> {
  private static final int MAX_DEPTH = 100;

  // The terms of the read, for its slots.
  final Loads<K, V> cache;
  final Fill<K, V> fill;
  final @Nullable Job<?, ?> parent;
  final long startNanos;
  final Demand demand;

  private final boolean bulk;
  private final List<Slot<K, V>> slots;
  private final List<Slot<K, V>> open = new ArrayList<>(1);
  private int opened;

  /** The jobs of the current step. */
  private final List<Job<K, V>> made = new ArrayList<>(1);

  /**
   * Starts a read.
   *
   * @param bulk whether the fill takes all missing keys at once
   * @param maxStalenessNanos {@link CacheSettings#UNLIMITED} for the cache's bound
   * @param parent the job whose loader is reading, which then depends on what is read
   */
  public Lookup(
      Loads<K, V> cache,
      Collection<? extends K> keys,
      Fill<K, V> fill,
      boolean bulk,
      long maxStalenessNanos,
      @Nullable Job<?, ?> parent) {
    this.cache = cache;
    this.fill = fill;
    this.bulk = bulk;
    this.parent = parent;
    this.startNanos = cache.steps.nanos();
    long staleness = Math.min(maxStalenessNanos, cache.settings.boundNanos);
    Demand own =
        new Demand(
            Math.max(cache.entries.floorNanos(), startNanos - staleness),
            maxStalenessNanos != CacheSettings.UNLIMITED,
            0);
    this.demand = parent == null ? own : own.and(parent.demand().nested());
    if (parent != null && parent.cache.steps != cache.steps) {
      throw new IllegalStateException("a loader can read only caches of its own agent");
    }
    if (demand.depth() > MAX_DEPTH) {
      throw new IllegalStateException("loads are nested more than " + MAX_DEPTH + " deep");
    }
    this.slots = new ArrayList<>(keys.size());
    for (K key : keys) {
      slots.add(new Slot<>(this, Objects.requireNonNull(key, "key")));
    }
    if (parent != null) {
      parent.record(ingredients -> ingredients.asked(cache.entries, keys.size()));
    }
  }

  /**
   * Goes as far as it can without waiting, but for a fill that runs on its reader. Throws what a
   * loader threw, with a checked exception wrapped in {@link
   * dev.freshness.agent.CacheLoadException}.
   *
   * @return what to wait for before the next step, which never fails; null when done
   */
  public @Nullable CompletableFuture<?> step() {
    open.removeIf(Slot::settle);
    // Keys that load one by one must not fill the queue, nor have jobs that no thread is running.
    int window = bulk ? slots.size() : fill.runsOnReader() ? 1 : cache.jobs.perRead();
    while (opened < slots.size() && open.size() < window) {
      Slot<K, V> slot = slots.get(opened++);
      if (!slot.settle()) {
        open.add(slot);
      }
    }
    return open.isEmpty() ? null : cache.steps.call(this::arrange);
  }

  /**
   * Returns whether the wait that just ended was for a load that another reader {@linkplain
   * Job#keepPrivate kept private}. Readers that step on from there load one after another.
   */
  public boolean awaitedPrivateLoad() {
    return open.stream().anyMatch(Slot::awaitedPrivateLoad);
  }

  /** Returns the answer for the key at this index, once the lookup is done. */
  public Read<V> result(int index) {
    return slots.get(index);
  }

  private CompletableFuture<?> arrange() {
    cache.requireOpen();
    long now = cache.steps.nanos();
    try {
      for (Slot<K, V> slot : open) {
        slot.arrange(now);
      }
    } finally {
      made.forEach(job -> cache.jobs.submit(job, earliestLoadNanos()));
      made.clear();
    }
    if (open.size() == 1) {
      return open.get(0).awaited();
    }
    return CompletableFuture.allOf(
        open.stream().map(Slot::awaited).distinct().toArray(CompletableFuture<?>[]::new));
  }

  long oldestAllowed() {
    return cache.entries.oldestAllowed(startNanos, demand.notBeforeNanos());
  }

  /** Returns when a lagging loader will see what this read must. */
  long earliestLoadNanos() {
    return oldestAllowed() + cache.settings.loaderLagNanos;
  }

  /** Returns the job, to be submitted when this step ends, that takes the next key. */
  Job<K, V> jobFor(Job.Purpose purpose, long nowNanos) {
    if (!bulk || made.isEmpty()) {
      made.add(new Job<>(cache, fill, purpose, demand, nowNanos));
    }
    return made.get(made.size() - 1);
  }
}
