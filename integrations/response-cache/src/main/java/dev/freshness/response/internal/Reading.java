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
  private final Terms terms;
  private final long startNanos;

  /** Whether the load goes to the origin though the key is a peer's. */
  private volatile boolean skipsOwner;

  private volatile boolean isProbing;
  private volatile boolean isWatched;

  /**
   * How a key is read.
   *
   * @param lends whether it is for a peer, which takes nothing stale and must not cause another hop
   * @param isAfterWrite whether the staleness already rules out what a write has ended
   */
  record Terms(long maxStalenessNanos, boolean lends, boolean isAfterWrite) {}

  Reading(
      ResponseCache<V> responses,
      Query<V, F> query,
      Digest key,
      Terms terms,
      CompletableFuture<Answer<V, F>> answer) {
    super(responses, query, answer);
    this.key = key;
    this.terms = terms;
    startNanos = responses.nanos();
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
    isProbing = probing != null;
    CompletableFuture<?> read = read(key, terms.maxStalenessNanos, this::settle);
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
    if (found != null && fetching != null && terms.lends && !found.isStale()) {
      lend(found, Result.MISS);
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
        new Reading<>(responses, query, variant, terms, answer).run();
      }
      return isFirstTry;
    }
    if (stale) {
      return !terms.lends
          && !responses.isWrittenSince(query, kept)
          && heldNanos(kept) <= responses.longestNanos(query)
          && answerStored(kept, true);
    }
    if (!terms.isAfterWrite && responses.isWrittenSince(query, kept)) {
      long staleness = Math.min(terms.maxStalenessNanos, responses.sinceWriteNanos(query));
      new Reading<>(responses, query, key, new Terms(staleness, terms.lends, true), answer).run();
      return true;
    }
    if (terms.lends && kept.isReusable() && query.accepts(kept.value(), false)) {
      lend(found, Result.HIT);
      return true;
    }
    return kept.isReusable() && answerStored(kept, false);
  }

  /** Both ages count back from this read's start, which is after the peer began to ask. */
  private void lend(Read<Kept<V>> found, Result result) {
    Kept<V> kept = Objects.requireNonNull(found.value());
    responses.count(result);
    answer.complete(
        new Answer.Lent<>(
            new Verdict.Keep<>(
                kept.value(),
                kept.bytes(),
                kept.lifetime(),
                Math.max(0, startNanos - kept.loadedNanos()),
                found.age().toNanos())));
  }

  /** Answers with a response that is past its freshness, if its origin has allowed that. */
  private boolean answerStale(@Nullable Kept<V> kept, ToLongFunction<Lifetime> until) {
    return kept != null
        && kept.generation() == responses.generation()
        && !responses.isWrittenSince(query, kept)
        && !terms.lends
        && terms.maxStalenessNanos == UNLIMITED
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
    answerStale(previous, Lifetime::whileRevalidatingNanos);
    V known = previous == null ? null : previous.value();
    // A response that could not be shared last time is not worth the hop.
    CompletableFuture<@Nullable F> asked =
        terms.lends || isProbing
            ? null
            : query.borrow(Math.min(terms.maxStalenessNanos, responses.borrowableNanos(query)));
    if (asked == null) {
      skipsOwner = isProbing;
      watch(job);
      callOrigin(known, fetching);
      return;
    }
    asked.whenComplete(
        (borrowed, failure) -> {
          if (borrowed != null) {
            fetching.complete(borrowed);
          } else {
            skipsOwner = true;
            watch(job);
            callOrigin(known, fetching);
          }
        });
  }

  private void watch(Load<Kept<V>> job) {
    isWatched = true;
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
      long loadedNanos = start.nanos() - keep.heldNanos();
      Kept<V> kept =
          new Kept<>(keep.value(), keep.bytes(), lifetime, loadedNanos, start.generation());
      if (!isWatched) {
        // A change since the peer last knew it current may have been delivered here already.
        job.backdate(Duration.ofNanos(keep.unprovenNanos()));
        watch(job);
      } else if (skipsOwner) {
        responses.noteLoadPastOwner();
      }
      setShared(kept.isReusable() || lifetime.whileRevalidatingNanos() > 0);
      if (lifetime.freshNanos() != UNLIMITED) {
        job.expireAfter(
            Duration.ofNanos(
                Math.max(
                    0,
                    lifetime.freshNanos() - Math.max(0, keep.heldNanos() - keep.unprovenNanos()))));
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
