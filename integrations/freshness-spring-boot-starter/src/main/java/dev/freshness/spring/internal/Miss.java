package dev.freshness.spring.internal;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.spi.Fill;
import dev.freshness.agent.spi.Load;
import dev.freshness.agent.spi.Lookup;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * One call that found no hit. It joins the key's running load or becomes that load itself, so the
 * agent's rules span the whole method, where Spring's own get and put would leave a gap.
 *
 * <p>A failure, or a value that {@code unless} vetoes, may be particular to its caller and is never
 * shared. The calls that waited for it then run their methods side by side, uncached.
 */
final class Miss implements Fill<Object> {
  private final AgentCache cache;
  private final EntryKey key;
  private final Source source;
  private final @Nullable Load<?> parent;
  private final Executor workers;
  private final Lookup<Object> lookup;

  /** Completes when this call is to be the load. */
  private final CompletableFuture<Load<Object>> ownLoad = new CompletableFuture<>();

  Miss(AgentCache cache, EntryKey key, Source source, @Nullable Load<?> parent) {
    this.cache = cache;
    this.key = key;
    this.source = source;
    this.parent = parent;
    this.workers = cache.workers();
    this.lookup = cache.lookUp(key, this, parent);
  }

  @Override
  public void start(Load<Object> load) {
    ownLoad.complete(load);
  }

  /** The application's own pools limit these loads, as they would with no cache at all. */
  @Override
  public boolean needsTurn() {
    return false;
  }

  @Nullable Object read() {
    for (CompletableFuture<?> wait = lookup.step(); wait != null; wait = lookup.step()) {
      await(CompletableFuture.anyOf(ownLoad, wait));
      if (ownLoad.isDone()) {
        Load<Object> load = ownLoad.join();
        if (load.begin()) {
          return store(load, run(load));
        }
        await(wait);
      } else if (lookup.awaitedPrivateLoad()) {
        return uncached(callFor(parent));
      }
    }
    return lookup.result().value();
  }

  private void await(CompletableFuture<?> wait) {
    try {
      wait.get();
    } catch (InterruptedException e) {
      declineLoad();
      Thread.currentThread().interrupt();
      throw new CacheLoadException("a read of cache " + cache.getName() + " was interrupted", e);
    } catch (ExecutionException e) {
      throw new AssertionError("a lookup's waits never fail", e);
    }
  }

  /** Never blocks, as the load that it would wait for may need this very thread to finish. */
  CompletableFuture<@Nullable Object> readAsync() {
    CompletableFuture<?> wait = lookup.step();
    if (wait == null) {
      return CompletableFuture.completedFuture(lookup.result().value());
    }
    if (ownLoad.isDone()) {
      return loadAsync(wait);
    }
    if (!source.sync()) {
      return standBy(wait);
    }
    return CompletableFuture.anyOf(ownLoad, wait)
        .thenComposeAsync(
            unused -> {
              if (ownLoad.isDone()) {
                return loadAsync(wait);
              }
              return lookup.awaitedPrivateLoad()
                  ? future(callFor(parent)).thenApply(this::uncached)
                  : readAsync();
            },
            workers);
  }

  private CompletableFuture<@Nullable Object> loadAsync(CompletableFuture<?> over) {
    Load<Object> load = ownLoad.join();
    if (!load.begin()) {
      return over.thenComposeAsync(unused -> readAsync(), workers);
    }
    return future(run(load))
        .whenComplete(
            (value, failure) -> {
              if (failure != null) {
                fail(load, failure);
              }
            })
        .thenApply(value -> store(load, value));
  }

  /**
   * Calls the method now, as later the caller's thread and its context will be gone. Its result is
   * for the case that the running load turns out to be of no use.
   */
  private CompletableFuture<@Nullable Object> standBy(CompletableFuture<?> wait) {
    declineLoad();
    CompletableFuture<@Nullable Object> own = future(callFor(parent));
    return wait.thenComposeAsync(
        unused ->
            isAnswered()
                ? CompletableFuture.completedFuture(lookup.result().value())
                : own.thenApply(this::uncached),
        workers);
  }

  private @Nullable Object run(Load<Object> load) {
    try {
      return callFor(load);
    } catch (RuntimeException | Error e) {
      fail(load, e);
      throw e;
    }
  }

  /** Calls the method. What it reads from other caches becomes a part of the load's value. */
  private @Nullable Object callFor(@Nullable Load<?> load) {
    return load == null ? source.method().get() : load.run(source.method());
  }

  private @Nullable Object store(Load<Object> load, @Nullable Object value) {
    try {
      if (!source.mayStore().test(value)) {
        load.keepPrivate();
      }
    } catch (RuntimeException | Error e) {
      fail(load, e);
      throw e;
    }
    load.complete(value);
    // A method that outlasted the load timeout was not stored, but is still its caller's answer.
    return isAnswered() ? value : uncached(value);
  }

  /** Takes the step that records the answer as a part of the outer call's value. */
  private boolean isAnswered() {
    try {
      return !lookup.awaitedPrivateLoad() && lookup.step() == null;
    } catch (CacheLoadException | IllegalStateException timedOutDeclinedOrClosed) {
      return false;
    }
  }

  private @Nullable Object uncached(@Nullable Object value) {
    cache.ranUncached(key, parent);
    return value;
  }

  private void declineLoad() {
    var unused =
        ownLoad.thenAcceptAsync(
            load -> fail(load, new CancellationException("the reader has left")), workers);
  }

  private static void fail(Load<?> load, Throwable failure) {
    load.keepPrivate();
    load.fail(failure);
  }

  @SuppressWarnings("unchecked")
  static CompletableFuture<@Nullable Object> future(@Nullable Object result) {
    return ((CompletionStage<@Nullable Object>) Objects.requireNonNull(result))
        .toCompletableFuture();
  }
}
