package dev.freshness.sidecar.internal.peer;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.freshness.response.internal.Answer;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Verdict;
import dev.freshness.sidecar.internal.config.Limits;
import dev.freshness.sidecar.internal.wire.Body;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Received;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import java.net.URI;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Predicate;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.thread.Scheduler;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers peers, whose certificates the port has checked, from the cache or from the origin. */
@SuppressWarnings("FutureReturnValueIgnored")
final class Lending extends Handler.Abstract.NonBlocking {
  private static final Logger log = LoggerFactory.getLogger(Lending.class);
  private static final byte[] DECLINED = {Envelopes.DECLINED};

  private final Function<Inbound, @Nullable RouteQuery> queries;
  private final Predicate<Digest> owns;
  private final long beatNanos;
  private final Limits limits;
  private final URI upstream;
  private final AtomicBoolean warned = new AtomicBoolean();

  Lending(
      Function<Inbound, @Nullable RouteQuery> queries,
      Predicate<Digest> owns,
      Duration timeout,
      Limits limits,
      URI upstream) {
    this.queries = queries;
    this.owns = owns;
    this.beatNanos = timeout.toNanos() / 3;
    this.limits = limits;
    this.upstream = upstream;
  }

  @Override
  public boolean handle(Request request, Response response, Callback done) {
    String path = request.getHttpURI().getPath();
    if (!path.equals(Envelopes.ASK)) {
      response.setStatus(
          path.equals(Envelopes.PING) ? HttpStatus.OK_200 : HttpStatus.NOT_FOUND_404);
      done.succeeded();
      return true;
    }
    Body body = new Body(request, () -> null);
    Loan loan = new Loan(response, done, request.getComponents().getScheduler());
    body.gather(limits.responseBytes() + Envelopes.OVERHEAD_BYTES, () -> false)
        .thenCompose(
            whole ->
                whole
                    ? loan.answer(Envelopes.readQuestion(ByteBuffer.wrap(body.take())))
                    : completedFuture(DECLINED))
        .whenComplete((answer, failure) -> loan.end(failure == null ? answer : DECLINED));
    return true;
  }

  /**
   * One question. While the origin works on it, a byte at times tells the peer to go on waiting, so
   * that a slow origin is not taken for a slow peer.
   */
  private final class Loan {
    private final Response response;
    private final Callback done;
    private final Scheduler scheduler;
    private final long startNanos = System.nanoTime();

    private CompletableFuture<?> written = completedFuture(null);
    private Scheduler.@Nullable Task nextBeat;
    private int beatsAwayFromOrigin;
    private boolean hasEnded;

    Loan(Response response, Callback done, Scheduler scheduler) {
      this.response = response;
      this.done = done;
      this.scheduler = scheduler;
    }

    CompletableFuture<byte[]> answer(Envelopes.Question question) {
      RouteQuery query = queries.apply(question.inbound());
      if (query == null
          || !Envelopes.agreement(query).equals(question.agreement())
          || !owns.test(query.key())) {
        if (!warned.getAndSet(true)) {
          log.warn(
              "A peer's request is declined, as its members, routes, deny or ignore-headers differ"
                  + " from this sidecar's");
        }
        return completedFuture(DECLINED);
      }
      CompletableFuture<Answer<Stored, Fetch>> answer =
          query.cache().lend(query, question.maxStalenessNanos());
      if (!answer.isDone()) {
        beatLater(query, answer);
      }
      return answer.thenCompose(this::pack);
    }

    private CompletableFuture<byte[]> pack(Answer<Stored, Fetch> answer) {
      if (answer instanceof Answer.Lent<Stored, Fetch> lent) {
        return completedFuture(pack(lent.terms().value(), lent.terms()));
      }
      // Anything else is this request's own, and so for the peer's client alone.
      Fetch own = ((Answer.Own<Stored, Fetch>) answer).fetched();
      if (own instanceof Fetch.Whole whole) {
        return completedFuture(pack(whole.response(), own.verdict()));
      }
      Received received = ((Fetch.Streamed) own).response();
      if (received.trouble() != null || received.body().wasGathered()) {
        own.discard();
        return completedFuture(DECLINED);
      }
      return received
          .body()
          .gather(limits.responseBytes(), () -> false)
          .completeOnTimeout(false, beatNanos, TimeUnit.NANOSECONDS)
          .thenApply(whole -> whole ? pack(stored(received), own.verdict()) : DECLINED)
          .whenComplete((packed, failure) -> own.discard());
    }

    private Stored stored(Received whole) {
      Body body = whole.body();
      return new Stored(
          whole.status(), whole.headers(), body.take(), body.trailers(), HttpFields.EMPTY, 0);
    }

    private byte[] pack(Stored stored, Verdict<Stored> verdict) {
      return Envelopes.answer(stored, verdict, upstream);
    }

    private synchronized void beatLater(RouteQuery query, CompletableFuture<?> answer) {
      if (!hasEnded) {
        nextBeat = scheduler.schedule(() -> beat(query, answer), beatNanos, TimeUnit.NANOSECONDS);
      }
    }

    /**
     * A question that is only queued here is declined. The peer holds a turn of its own meanwhile,
     * so two sidecars could otherwise wait for each other's turns.
     */
    private void beat(RouteQuery query, CompletableFuture<?> answer) {
      boolean isWorthWaiting;
      synchronized (this) {
        if (hasEnded) {
          return;
        }
        boolean isWorking = answer.isDone() || query.cache().isAtOrigin(query.key());
        beatsAwayFromOrigin += isWorking ? 0 : 1;
        isWorthWaiting =
            beatsAwayFromOrigin < 2
                && !written.isCompletedExceptionally()
                && System.nanoTime() - startNanos < limits.timeout().toNanos();
        write(false, new byte[] {Envelopes.WORKING});
      }
      if (isWorthWaiting) {
        beatLater(query, answer);
      } else {
        answer.cancel(false);
      }
    }

    synchronized void end(byte[] answer) {
      hasEnded = true;
      if (nextBeat != null) {
        nextBeat.cancel();
      }
      write(true, answer);
      done.completeWith(written);
    }

    private void write(boolean last, byte[] bytes) {
      written =
          written.thenCompose(
              before ->
                  Callback.Completable.with(
                      sent -> response.write(last, ByteBuffer.wrap(bytes), sent)));
    }
  }
}
