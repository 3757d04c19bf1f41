package dev.freshness.response.internal;

import static dev.freshness.agent.internal.core.CacheSettings.UNLIMITED;

import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.Fill;
import dev.freshness.agent.internal.core.Job;
import dev.freshness.agent.internal.key.TextKey;
import dev.freshness.response.internal.ResponseCache.Kept;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One caller's read of one key.
 *
 * <p>Only a stored response ever passes from one caller to another. Any other result reaches its
 * own caller beside the cache, while its load fails; that releases all who wait at once, and each
 * then calls the origin for itself.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class Reading<V, F extends Fetched<V>> implements Fill<Digest, Kept<V>> {
  private final ResponseCache<V> responses;
  private final Query<V, F> query;
  private final Digest key;
  private final CompletableFuture<Answer<V, F>> answer;

  /** The caller's thread, for as long as it is inside {@link #run}. */
  private volatile @Nullable Thread caller;

  private volatile @Nullable CompletableFuture<F> own;

  Reading(
      ResponseCache<V> responses,
      Query<V, F> query,
      Digest key,
      CompletableFuture<Answer<V, F>> answer) {
    this.responses = responses;
    this.query = query;
    this.key = key;
    this.answer = answer;
  }

  void run() {
    AtomicBoolean probing = responses.unshared.getIfPresent(key);
    if (probing != null && !probing.compareAndSet(false, true)) {
      answerWith(fetch(null, new CompletableFuture<>()));
      return;
    }
    caller = Thread.currentThread();
    CompletableFuture<Read<Kept<V>>> read =
        responses.cache.readAsync(key, this, query.maxStalenessNanos(), null);
    caller = null;
    if (!read.isDone()) {
      answer.whenComplete((given, failure) -> read.cancel(false));
      if (query.patienceNanos() != UNLIMITED) {
        read.orTimeout(query.patienceNanos(), TimeUnit.NANOSECONDS);
      }
    }
    read.whenComplete(
        (found, failure) -> {
          if (probing != null) {
            probing.set(false);
          }
          try {
            settle(found, failure);
          } catch (RuntimeException | Error e) {
            answer.completeExceptionally(e);
          }
        });
  }

  private void settle(@Nullable Read<Kept<V>> found, @Nullable Throwable failure) {
    if (answer.isDone()) {
      return;
    }
    CompletableFuture<F> fetching = own;
    if (found != null && (fetching == null || found.isStale()) && answerFrom(found)) {
      return;
    }
    if (fetching != null) {
      answerWith(fetching);
    } else if (failure != null && failure.getCause() instanceof RejectedExecutionException full) {
      responses.count(Result.REJECTED);
      answer.completeExceptionally(full);
    } else {
      answerWith(fetch(null, new CompletableFuture<>()));
    }
  }

  private boolean answerFrom(Read<Kept<V>> found) {
    Kept<V> kept = Objects.requireNonNull(found.value());
    boolean stale = found.isStale();
    Digest variant = query.variantKey(kept.value());
    if (variant != null) {
      boolean isFirstTry = key.equals(query.key());
      if (isFirstTry) {
        new Reading<>(responses, query, variant, answer).run();
      }
      return isFirstTry;
    }
    if (!(stale || kept.reusable()) || !query.accepts(kept.value(), stale)) {
      return false;
    }
    responses.count(stale ? Result.STALE : Result.HIT);
    answer.complete(new Answer.Stored<>(kept.value(), stale));
    return true;
  }

  private void answerWith(CompletableFuture<F> fetching) {
    responses.count(Result.MISS);
    fetching.whenComplete(
        (fetched, failure) -> {
          if (failure == null) {
            answer.complete(new Answer.Own<>(fetched));
          } else {
            answer.completeExceptionally(failure);
          }
        });
  }

  private CompletableFuture<F> fetch(@Nullable V previous, CompletableFuture<F> fetching) {
    fetching.thenAcceptBoth(
        answer.handle((given, failure) -> given instanceof Answer.Own<V, F> o ? o.fetched() : null),
        (fetched, used) -> {
          if (fetched != used) {
            fetched.discard();
          }
        });
    try {
      query
          .fetch(previous)
          .whenComplete(
              (fetched, failure) -> {
                if (failure == null) {
                  fetching.complete(fetched);
                } else {
                  fetching.completeExceptionally(failure);
                }
              });
    } catch (RuntimeException | Error e) {
      fetching.completeExceptionally(e);
    }
    return fetching;
  }

  @Override
  public void start(Job<Digest, Kept<V>> job) {
    // Any other thread is another caller's or the agent's, with thread-locals that are not ours.
    if (Thread.currentThread() == caller) {
      caller = null;
      load(job);
    } else {
      responses.workers.execute(() -> load(job));
    }
  }

  private void load(Job<Digest, Kept<V>> job) {
    if (answer.isCancelled()) {
      end(job, new Verdict.Abandoned<>());
      return;
    }
    // The agent's timeout releases those who wait. The call itself has its caller's deadline.
    if (!job.begin(() -> {})) {
      return;
    }
    CompletableFuture<F> fetching = new CompletableFuture<>();
    own = fetching;
    query.dependencies().forEach(on -> job.dependOn(on.keyspace(), new TextKey(on.key())));
    Kept<V> previous = job.previous();
    fetch(previous == null ? null : previous.value(), fetching)
        .whenComplete(
            (fetched, failure) ->
                end(job, failure == null ? fetched.verdict() : new Verdict.Failed<>()));
  }

  private void end(Job<Digest, Kept<V>> job, Verdict<V> verdict) {
    if (verdict instanceof Verdict.Keep<V> keep) {
      boolean reusable = keep.ttlNanos() > 0;
      setShared(reusable);
      if (keep.ttlNanos() != UNLIMITED) {
        job.expireAfter(keep.ttlNanos());
      }
      job.complete(new Kept<>(keep.value(), keep.bytes(), reusable));
      return;
    }
    if (verdict instanceof Verdict.Abandoned) {
      job.keepPrivate();
    } else if (verdict instanceof Verdict.Private) {
      setShared(false);
      responses.cache.invalidate(key);
    } else if (!responses.rule().staleOnError().isZero()) {
      // Only a read through the cache can be given the stale response.
      setShared(true);
    } else {
      setShared(false);
    }
    job.fail(new NotShared());
  }

  private void setShared(boolean shared) {
    if (shared) {
      responses.unshared.invalidate(key);
    } else {
      responses.unshared.asMap().putIfAbsent(key, new AtomicBoolean());
    }
  }

  private static final class NotShared extends RuntimeException {
    private static final long serialVersionUID = 1;

    NotShared() {
      super("the result is for its own caller alone", null, false, false);
    }
  }
}
