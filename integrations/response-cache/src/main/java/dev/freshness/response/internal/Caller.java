package dev.freshness.response.internal;

import static dev.freshness.response.internal.Lifetime.UNLIMITED;

import dev.freshness.agent.Read;
import dev.freshness.agent.spi.Fill;
import dev.freshness.agent.spi.Load;
import dev.freshness.response.internal.ResponseCache.Kept;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** One caller's way to the origin, which is always a load of the agent's and so takes a turn. */
@SuppressWarnings("FutureReturnValueIgnored")
abstract class Caller<V, F extends Fetched<V>> implements Fill<Kept<V>> {
  /** A call that may be a stream gives up its turn after this many times its patience. */
  private static final int PATIENCES_PER_TURN = 5;

  final ResponseCache<V> responses;
  final Query<V, F> query;
  final CompletableFuture<Answer<V, F>> answer;

  /** The result of this caller's own call, once that has its turn. */
  volatile @Nullable CompletableFuture<F> own;

  /** The caller has gone another way, so a load that it has queued is no longer wanted. */
  volatile boolean withdrawn;

  /** The caller's thread, for as long as it is inside {@link #read}. */
  private volatile @Nullable Thread thread;

  Caller(ResponseCache<V> responses, Query<V, F> query, CompletableFuture<Answer<V, F>> answer) {
    this.responses = responses;
    this.query = query;
    this.answer = answer;
  }

  /** Reads a key with this as its fill, and tells the outcome unless the caller has its answer. */
  final CompletableFuture<Read<Kept<V>>> read(
      Digest key,
      long maxStalenessNanos,
      BiConsumer<@Nullable Read<Kept<V>>, @Nullable Throwable> outcome) {
    thread = Thread.currentThread();
    CompletableFuture<Read<Kept<V>>> read = responses.read(key, this, maxStalenessNanos);
    thread = null;
    if (!read.isDone()) {
      answer.whenComplete((given, failure) -> read.cancel(false));
    }
    read.whenComplete(
        (found, failure) -> {
          try {
            if (!answer.isDone()) {
              outcome.accept(found, failure);
            }
          } catch (RuntimeException | Error e) {
            answer.completeExceptionally(e);
          }
        });
    return read;
  }

  @Override
  public final void start(Load<Kept<V>> job) {
    // Any other thread is another caller's or the agent's, with thread-locals that are not ours.
    if (Thread.currentThread() == thread) {
      thread = null;
      begin(job);
    } else {
      responses.workers.execute(() -> begin(job));
    }
  }

  private void begin(Load<Kept<V>> job) {
    if (answer.isCancelled() || withdrawn) {
      job.keepPrivate();
      job.fail(new NotShared(null));
      return;
    }
    long generation = responses.generation();
    long startNanos = responses.nanos();
    CompletableFuture<F> fetching = new CompletableFuture<>();
    // The agent's timeout releases those who wait. The call itself has its caller's deadline.
    if (!job.begin()) {
      return;
    }
    own = fetching;
    fetching.thenAcceptBoth(
        answer.handle((given, failure) -> given instanceof Answer.Own<V, F> o ? o.fetched() : null),
        (fetched, used) -> {
          if (fetched != used) {
            fetched.discard();
          }
        });
    CompletableFuture<Verdict<V>> verdict = fetching.thenApply(Fetched::verdict);
    if (query.patienceNanos() != UNLIMITED) {
      verdict.orTimeout(PATIENCES_PER_TURN * query.patienceNanos(), TimeUnit.NANOSECONDS);
    }
    try {
      load(
          job,
          new Start(startNanos, generation),
          fetching,
          verdict.exceptionally(failure -> new Verdict.Failed<>()));
    } catch (RuntimeException | Error e) {
      fetching.completeExceptionally(e);
    }
  }

  /** When a load began, and how often the cache had been emptied by then. */
  record Start(long nanos, long generation) {}

  /** Completes {@code fetching}, and ends the job once there is a verdict. */
  abstract void load(
      Load<Kept<V>> job,
      Start start,
      CompletableFuture<F> fetching,
      CompletableFuture<Verdict<V>> verdict);

  final void callOrigin(@Nullable V previous, CompletableFuture<F> fetching) {
    responses.noteCall(query.key(), fetching);
    // In a stage, so that a fetch which throws fails the call.
    CompletableFuture.completedFuture(query)
        .thenCompose(asked -> asked.fetch(previous))
        .whenComplete(
            (fetched, failure) -> {
              if (failure == null) {
                fetching.complete(fetched);
              } else {
                fetching.completeExceptionally(
                    failure instanceof CompletionException && failure.getCause() != null
                        ? failure.getCause()
                        : failure);
              }
            });
  }

  final void answerWith(CompletableFuture<F> fetching) {
    fetching.whenComplete(
        (fetched, failure) -> {
          responses.count(failure == null && fetched.isBorrowed() ? Result.PEER : Result.MISS);
          if (failure == null) {
            answer.complete(new Answer.Own<>(fetched));
          } else {
            answer.completeExceptionally(failure);
          }
        });
  }

  final void reject(RejectedExecutionException cause) {
    responses.count(Result.REJECTED);
    answer.completeExceptionally(cause);
  }

  /** Ends a load whose result is for its own caller alone. */
  static final class NotShared extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** The response that was stored, if the origin is in trouble. */
    final transient @Nullable Kept<?> spare;

    NotShared(@Nullable Kept<?> spare) {
      super("the result is for its own caller alone", null, false, false);
      this.spare = spare;
    }
  }
}
