package dev.freshness.response.internal;

import dev.freshness.agent.spi.Load;
import dev.freshness.response.internal.ResponseCache.Kept;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A call that nobody shares and that stores nothing. It loads a key of its own, so that it waits
 * for a turn like any other load, and for nothing else.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class LoneCall<V, F extends Fetched<V>> extends Caller<V, F> {
  private static final AtomicLong lastKey = new AtomicLong();

  LoneCall(ResponseCache<V> responses, Query<V, F> query, CompletableFuture<Answer<V, F>> answer) {
    super(responses, query, answer);
  }

  void run() {
    Digest key = new Digest(0, 0, 0, lastKey.incrementAndGet());
    read(key, Lifetime.UNLIMITED, (found, failure) -> settle(failure));
  }

  private void settle(@Nullable Throwable failure) {
    CompletableFuture<F> fetching = own;
    if (fetching != null) {
      answerWith(fetching);
    } else if (failure != null && failure.getCause() instanceof RejectedExecutionException full) {
      reject(full);
    } else {
      reject(new RejectedExecutionException("the request found no turn at the origin", failure));
    }
  }

  @Override
  void load(
      Load<Kept<V>> job,
      Start start,
      CompletableFuture<F> fetching,
      CompletableFuture<Verdict<V>> verdict) {
    verdict.thenRun(() -> job.fail(new NotShared(null)));
    callOrigin(null, fetching);
  }
}
