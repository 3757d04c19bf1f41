package dev.freshness.agent.internal;

import static dev.freshness.agent.internal.core.context.CacheSettings.UNLIMITED;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.CacheStats;
import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.CacheCore;
import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.internal.core.load.Lookup;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Drives a cache's lookups: on the caller's thread if it blocks, and on workers if not. */
public final class RunningCache<K, V> implements FreshCache<K, V> {
  private final CacheCore<K, V> core;
  private final Executor workers;
  private final Fill<K, V> fill;
  private final Fill<K, V> blockingFill;
  private final CompletableFuture<Boolean> closed = new CompletableFuture<>();

  /** Takes a second fill if reads that block have one of their own. */
  public RunningCache(
      CacheCore<K, V> core, Executor workers, Fill<K, V> fill, @Nullable Fill<K, V> blockingFill) {
    this.core = core;
    this.workers = workers;
    this.fill = fill;
    this.blockingFill = Objects.requireNonNullElse(blockingFill, fill);
  }

  public CacheCore<K, V> core() {
    return core;
  }

  @Override
  public @Nullable V get(K key) {
    return get(key, CurrentJob.get());
  }

  @Nullable V get(K key, @Nullable Job<?, ?> parent) {
    Object hit = parent == null ? core.hit(key) : CacheCore.MISS;
    return hit != CacheCore.MISS
        ? core.cast(hit)
        : read(key, blockingFill, UNLIMITED, parent).value();
  }

  @Override
  public @Nullable V get(K key, Duration maxStaleness) {
    long nanos = Math.min(Arguments.nanos(maxStaleness, "maxStaleness"), UNLIMITED - 1);
    return read(key, blockingFill, nanos, CurrentJob.get()).value();
  }

  @Override
  public Read<V> read(K key) {
    return read(key, blockingFill, UNLIMITED, CurrentJob.get());
  }

  /** Reads with a fill of the caller's own. */
  public Read<V> read(K key, Fill<K, V> with, long maxStalenessNanos, @Nullable Job<?, ?> parent) {
    return finish(core.lookUp(List.of(key), with, false, maxStalenessNanos, parent)).result(0);
  }

  @Override
  public Map<K, V> getAll(Iterable<? extends K> keys) {
    return getAll(keys, CurrentJob.get());
  }

  Map<K, V> getAll(Iterable<? extends K> keys, @Nullable Job<?, ?> parent) {
    Map<K, @Nullable V> values = new LinkedHashMap<>();
    keys.forEach(key -> values.put(key, null));
    List<K> distinct = new ArrayList<>(values.keySet());
    Fill<K, V> bulkFill = blockingFill.bulk();
    boolean bulk = bulkFill != null;
    Fill<K, V> with = Objects.requireNonNullElse(bulkFill, blockingFill);
    Lookup<K, V> lookup = finish(core.lookUp(distinct, with, bulk, UNLIMITED, parent));
    for (int i = 0; i < distinct.size(); i++) {
      values.put(distinct.get(i), lookup.result(i).value());
    }
    values.values().removeIf(Objects::isNull);
    return Collections.unmodifiableMap(values);
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on the scheduler.
  private Lookup<K, V> finish(Lookup<K, V> lookup) {
    try {
      for (CompletableFuture<?> wait = lookup.step(); wait != null; wait = lookup.step()) {
        if (!wait.isDone()) {
          // On a busy machine a quick load is over by the time that this thread runs again, which
          // spares it going to sleep and being woken. On an idle one this returns at once.
          Thread.yield();
          wait.get();
        }
      }
      return lookup;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CacheLoadException("a read of cache " + name() + " was interrupted", e);
    } catch (ExecutionException e) {
      throw new AssertionError("a lookup's waits never fail", e);
    }
  }

  @Override
  public CompletableFuture<@Nullable V> getAsync(K key) {
    return getAsync(key, CurrentJob.get());
  }

  CompletableFuture<@Nullable V> getAsync(K key, @Nullable Job<?, ?> parent) {
    Object hit = parent == null ? core.hit(key) : CacheCore.MISS;
    return hit != CacheCore.MISS
        ? CompletableFuture.completedFuture(core.cast(hit))
        : readAsync(key, fill, parent).thenApply(Read::value);
  }

  /** Reads without blocking, with a fill of the caller's own. */
  public CompletableFuture<Read<V>> readAsync(K key, Fill<K, V> with, @Nullable Job<?, ?> parent) {
    return readAsync(key, with, UNLIMITED, parent);
  }

  /** As above, within a bound of the read's own. A read that is cancelled starts no more loads. */
  public CompletableFuture<Read<V>> readAsync(
      K key, Fill<K, V> with, long maxStalenessNanos, @Nullable Job<?, ?> parent) {
    CompletableFuture<Read<V>> result = new CompletableFuture<>();
    Lookup<K, V> lookup = core.lookUp(List.of(key), with, false, maxStalenessNanos, parent);
    if (core.awaitsMapping(key)) {
      workers.execute(() -> drive(lookup, result));
    } else {
      drive(lookup, result);
    }
    return result;
  }

  private void drive(Lookup<K, V> lookup, CompletableFuture<Read<V>> result) {
    if (result.isDone()) {
      return;
    }
    try {
      CompletableFuture<?> wait = lookup.step();
      if (wait == null) {
        result.complete(lookup.result(0));
      } else {
        // The caller's callbacks must not run on the thread that ends the wait.
        var unused = wait.thenRunAsync(() -> drive(lookup, result), workers);
      }
    } catch (RuntimeException | Error e) {
      result.completeExceptionally(e);
    }
  }

  @Override
  public void invalidate(K key) {
    core.invalidate(Objects.requireNonNull(key, "key"));
  }

  @Override
  public void invalidateAll() {
    core.invalidateAll();
  }

  @Override
  public void close() {
    core.close();
    closed.complete(true);
  }

  /** Runs the action when the user closes this cache, or now if that has happened. */
  public void onClose(Runnable action) {
    var unused = closed.thenRun(action);
  }

  @Override
  public String name() {
    return core.name();
  }

  @Override
  public CacheStats stats() {
    return core.stats();
  }

  @Override
  public CacheStatus status() {
    return core.status();
  }
}
