package dev.freshness.response.internal;

import static dev.freshness.response.internal.Lifetime.UNLIMITED;

import dev.freshness.agent.Read;
import dev.freshness.agent.spi.Load;
import dev.freshness.agent.spi.TextKey;
import dev.freshness.response.internal.ResponseCache.Kept;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One caller's read of one key.
 *
 * <p>Only a stored response ever passes from one caller to another. Any other result reaches its
 * own caller beside the cache, while its load fails; that releases all who wait at once, and each
 * then makes a {@link LoneCall}.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class Reading<V, F extends Fetched<V>> extends Caller<V, F> {
  private final Digest key;

  Reading(
      ResponseCache<V> responses,
      Query<V, F> query,
      Digest key,
      CompletableFuture<Answer<V, F>> answer) {
    super(responses, query, answer);
    this.key = key;
  }

  void run() {
    if (answerStale(responses.revalidating.get(key), Lifetime::whileRevalidatingNanos)) {
      return;
    }
    AtomicBoolean probing = responses.unshared.getIfPresent(key);
    if (probing != null && !probing.compareAndSet(false, true)) {
      new LoneCall<>(responses, query, answer).run();
      return;
    }
    CompletableFuture<?> read = read(key, query.maxStalenessNanos(), this::settle);
    if (probing != null) {
      read.whenComplete((found, failure) -> probing.set(false));
    }
    if (query.patienceNanos() != UNLIMITED) {
      read.orTimeout(query.patienceNanos(), TimeUnit.NANOSECONDS);
    }
  }

  @SuppressWarnings("unchecked") // The spare is this cache's.
  private void settle(@Nullable Read<Kept<V>> found, @Nullable Throwable failure) {
    CompletableFuture<F> fetching = own;
    if (found != null && (fetching == null || found.isStale()) && answerFrom(found)) {
      return;
    }
    if (failure instanceof NotShared failed
        && answerStale((Kept<V>) failed.spare, Lifetime::onErrorNanos)) {
      return;
    }
    if (fetching != null) {
      answerWith(fetching);
    } else if (failure != null && failure.getCause() instanceof RejectedExecutionException full) {
      reject(full);
    } else {
      withdrawn = true;
      new LoneCall<>(responses, query, answer).run();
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
    return (stale ? heldNanos(kept) <= responses.longestNanos(query) : kept.isReusable())
        && answerStored(kept, stale);
  }

  /** Answers with a response that is past its freshness, if its origin has allowed that. */
  private boolean answerStale(@Nullable Kept<V> kept, ToLongFunction<Lifetime> until) {
    return kept != null
        && kept.generation() == responses.generation()
        && query.maxStalenessNanos() == UNLIMITED
        && heldNanos(kept) < until.applyAsLong(kept.lifetime())
        && query.variantKey(kept.value()) == null
        && answerStored(kept, heldNanos(kept) >= kept.lifetime().freshNanos());
  }

  private long heldNanos(Kept<V> kept) {
    return responses.nanos() - kept.loadedNanos();
  }

  private boolean answerStored(Kept<V> kept, boolean stale) {
    if (!query.accepts(kept.value(), stale)) {
      return false;
    }
    responses.count(stale ? Result.STALE : Result.HIT);
    answer.complete(new Answer.Stored<>(kept.value(), stale));
    return true;
  }

  @Override
  void load(
      Load<Kept<V>> job,
      Start start,
      CompletableFuture<F> fetching,
      CompletableFuture<Verdict<V>> verdict) {
    Kept<V> previous = job.previous();
    boolean servesMeanwhile = previous != null && previous.lifetime().whileRevalidatingNanos() > 0;
    if (servesMeanwhile) {
      responses.revalidating.put(key, previous);
    }
    verdict.thenAccept(
        given -> {
          if (servesMeanwhile) {
            responses.revalidating.remove(key, previous);
          }
          end(job, start, previous, given);
        });
    watch(job);
    answerStale(previous, Lifetime::whileRevalidatingNanos);
    callOrigin(previous == null ? null : previous.value(), fetching);
  }

  private void watch(Load<Kept<V>> job) {
    for (Dependency on : query.dependencies()) {
      if (on.isAll()) {
        job.dependOn(on.keyspace(), new TextKey(on.key()));
      } else {
        job.expireWithBoundOf(on.keyspace());
      }
    }
  }

  private void end(Load<Kept<V>> job, Start start, @Nullable Kept<V> previous, Verdict<V> verdict) {
    if (verdict instanceof Verdict.Keep<V> keep) {
      Lifetime lifetime = keep.lifetime().atMost(responses.longestNanos(query));
      Kept<V> kept =
          new Kept<>(keep.value(), keep.bytes(), lifetime, start.nanos(), start.generation());
      setShared(kept.isReusable() || lifetime.whileRevalidatingNanos() > 0);
      if (lifetime.freshNanos() != UNLIMITED) {
        job.expireAfter(Duration.ofNanos(lifetime.freshNanos()));
      }
      job.complete(kept);
      return;
    }
    Kept<V> spare = null;
    if (verdict instanceof Verdict.Abandoned) {
      job.keepPrivate();
    } else if (verdict instanceof Verdict.Private) {
      setShared(false);
      responses.cache.view().invalidate(key);
    } else {
      spare = previous;
      // Only a read through the cache can be given the stale response.
      setShared(
          !responses.rule().staleOnError().isZero()
              || (spare != null && heldNanos(spare) < spare.lifetime().onErrorNanos()));
    }
    job.fail(new NotShared(spare));
  }

  private void setShared(boolean shared) {
    if (shared) {
      responses.unshared.invalidate(key);
    } else {
      responses.unshared.asMap().putIfAbsent(key, new AtomicBoolean());
    }
  }
}
