package dev.freshness.sidecar.internal.grpc;

import dev.freshness.response.internal.Answer;
import dev.freshness.response.internal.Result;
import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.wire.Body;
import dev.freshness.sidecar.internal.wire.Exchange;
import dev.freshness.sidecar.internal.wire.Failures;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Fields;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Received;
import dev.freshness.sidecar.internal.wire.Stored;
import io.grpc.Status.Code;
import java.nio.ByteBuffer;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * A client's call. It goes through the cache if it turns out to be one request and a half-close.
 * Otherwise its bytes are passed on, and each side is read only as fast as the other takes them.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class ProxiedCall {
  private final Methods.Method method;
  private final Request request;
  private final Response response;
  private final Callback done;
  private final HttpFields headers;
  private final Messages requests;
  private final Body body;
  private final long arrivedNanos = System.nanoTime();

  /** Completes if the client cancels, or its connection breaks. */
  private final CompletableFuture<Boolean> gone = new CompletableFuture<>();

  /** Taken by whoever writes the response, or ends the call without one. */
  private final AtomicBoolean answered = new AtomicBoolean();

  private volatile @Nullable HttpFields trailers;

  ProxiedCall(Methods.Method method, Request request, Response response, Callback jettys) {
    this.method = method;
    this.request = request;
    this.response = response;
    headers =
        Fields.endToEnd(request.getHeaders())
            .remove(HttpHeader.HOST)
            .remove(HttpHeader.CONTENT_LENGTH)
            .asImmutable();
    requests = method.requests(request, headers);
    body = new Body(requests, () -> null);
    done =
        Callback.from(
            () -> {
              if (requests.hasEnded()) {
                jettys.succeeded();
              } else {
                // The origin has ended the call while its client is still sending.
                gone.complete(true);
                // For this failure alone, Jetty resets the stream without an error.
                jettys.failed(HttpStream.CONTENT_NOT_CONSUMED);
              }
            },
            cause -> {
              gone.complete(true);
              jettys.failed(cause);
            });
  }

  void start() {
    // Jetty tells the listener only if no read or write is waiting.
    request.addFailureListener(cause -> gone.complete(true));
    requests.onBreak(cause -> gone.complete(true));
    gone.thenRun(
        () -> {
          if (answered.compareAndSet(false, true)) {
            done.failed(new EofException("the client has gone"));
          }
        });
    if (method.cache == null) {
      pass(body);
      return;
    }
    CompletableFuture<Boolean> gathering =
        body.gather(method.maxStoredBytes(), () -> requests.count() > 1);
    if (!gathering.isDone()) {
      gathering.completeOnTimeout(false, UnaryQuery.PATIENCE_NANOS, TimeUnit.NANOSECONDS);
    }
    gathering
        .thenAccept(
            whole -> {
              if (whole) {
                call(body.take());
              } else {
                pass(body);
              }
            })
        .exceptionally(this::failed);
  }

  private void call(byte[] message) {
    Inbound inbound =
        new Inbound(
            request.getHttpURI().getPathQuery(), headers, Inbound.certificateOf(request), message);
    UnaryQuery query = method.query(inbound, arrivedNanos);
    if (query == null) {
      pass(Body.of(message));
      return;
    }
    gone.thenRun(() -> query.ended.complete(Code.CANCELLED));
    CompletableFuture<Answer<Stored, Fetch>> answer = query.cache().read(query);
    if (!answer.isDone()) {
      gone.thenRun(() -> answer.cancel(false));
      // The deadline is this caller's own, whoever's call it is waiting for.
      Statuses.timeoutNanos(headers)
          .ifPresent(
              nanos ->
                  answer
                      .copy()
                      .orTimeout(nanos - (System.nanoTime() - arrivedNanos), TimeUnit.NANOSECONDS)
                      .whenCompleteAsync(
                          (given, failure) -> expire(query, answer, failure),
                          request.getComponents().getExecutor()));
    }
    answer.thenAccept(given -> send(query, given)).exceptionally(this::failed);
  }

  private void expire(UnaryQuery query, CompletableFuture<?> answer, @Nullable Throwable failure) {
    if (failure instanceof TimeoutException && answer.cancel(false)) {
      query.ended.complete(Code.DEADLINE_EXCEEDED);
      close(Code.DEADLINE_EXCEEDED, "the call's deadline has passed");
    }
  }

  private void send(UnaryQuery query, Answer<Stored, Fetch> answer) {
    Rule rule = query.cache().rule();
    if (answer instanceof Answer.Stored<Stored, Fetch> stored) {
      query.ended.complete(Code.OK);
      write(stored.value(), stored.stale() ? Result.STALE : Result.HIT, rule);
      return;
    }
    Fetch fetched = ((Answer.Own<Stored, Fetch>) answer).fetched();
    if (fetched instanceof Fetch.Whole whole) {
      write(whole.response(), whole.result(), rule);
    } else {
      relay(((Fetch.Streamed) fetched).response(), Result.MISS.cacheStatus(rule));
    }
  }

  private void write(Stored stored, Result result, Rule rule) {
    if (!begin(stored.status, stored.headers, result.cacheStatus(rule))) {
      return;
    }
    if (result != Result.MISS) {
      response.getHeaders().put(HttpHeader.AGE, TimeUnit.NANOSECONDS.toSeconds(stored.ageNanos()));
    }
    if (stored.headers.contains(Statuses.STATUS)) {
      response.write(true, BufferUtil.EMPTY_BUFFER, done);
    } else {
      // In two writes, or Jetty would add a length to the metadata.
      response.write(
          false, stored.buffer(), Callback.from(() -> end(stored.trailers), done::failed));
    }
  }

  private boolean begin(int status, HttpFields metadata, @Nullable String cacheStatus) {
    if (!answered.compareAndSet(false, true)) {
      return false;
    }
    response.setStatus(status);
    response.getHeaders().add(metadata);
    if (!metadata.contains(Statuses.STATUS)) {
      response.setTrailersSupplier(() -> trailers);
      if (cacheStatus != null) {
        response.getHeaders().add(Fields.CACHE_STATUS, cacheStatus);
      }
    }
    return true;
  }

  private void end(HttpFields last) {
    trailers = last;
    response.write(true, BufferUtil.EMPTY_BUFFER, done);
  }

  private void pass(Body source) {
    if (method.cache != null) {
      method.cache.count(Result.BYPASS);
    }
    Exchange exchange =
        method
            .newExchange(Statuses.afterWaiting(headers, System.nanoTime() - arrivedNanos))
            .body(source);
    gone.thenRun(exchange::abort);
    exchange
        .send()
        .thenAccept(
            received -> {
              Body watched =
                  new Body(
                      method.messages(received.body(), received.headers()),
                      received.body()::trailers);
              relay(received.withBody(watched), method.cache == null ? null : Result.BYPASSED);
            })
        .exceptionally(this::failed);
  }

  private void relay(Received received, @Nullable String cacheStatus) {
    Body from = received.body();
    if (received.trouble() != null) {
      close(codeOfBreak(), received.trouble());
    } else if (!begin(received.status(), received.headers(), cacheStatus)) {
      from.discard();
    } else if (received.headers().contains(Statuses.STATUS)) {
      from.discard();
      response.write(true, BufferUtil.EMPTY_BUFFER, done);
    } else {
      gone.thenRun(() -> from.fail(new EofException("the client has gone")));
      from.relay(
          (last, bytes, written) -> writeSome(bytes, written),
          Callback.from(() -> end(from.trailers()), this::brokeOff));
    }
  }

  /** The last write is the one with the trailers. */
  private void writeSome(ByteBuffer bytes, Callback written) {
    if (bytes.hasRemaining() && !requests.hasEnded()) {
      method.saw(true);
    }
    response.write(false, bytes, written);
  }

  private void brokeOff(Throwable cause) {
    if (gone.isDone()) {
      done.failed(cause);
    } else if (requests.isTooLarge() || cause instanceof Messages.TooLarge) {
      end(Statuses.of(Code.RESOURCE_EXHAUSTED, Messages.TooLarge.WHY));
    } else {
      end(Statuses.of(codeOfBreak(), "the upstream's answer broke off"));
    }
  }

  /** A server resets a call whose deadline has passed. */
  private Code codeOfBreak() {
    long timeoutNanos = Statuses.timeoutNanos(headers).orElse(Long.MAX_VALUE);
    return System.nanoTime() - arrivedNanos < timeoutNanos
        ? Code.UNAVAILABLE
        : Code.DEADLINE_EXCEEDED;
  }

  private @Nullable Void failed(Throwable failure) {
    Throwable cause = Failures.unwrap(failure);
    if (cause instanceof RejectedExecutionException || cause instanceof Messages.TooLarge) {
      close(Code.RESOURCE_EXHAUSTED, String.valueOf(cause.getMessage()));
    } else if (!(cause instanceof CancellationException) && !gone.isDone()) {
      Failures.report(cause);
      close(Code.INTERNAL, "the sidecar failed");
    }
    return null;
  }

  /** Ends a call that has had no response yet. */
  private void close(Code code, String message) {
    HttpFields.Mutable status =
        requests.isTooLarge()
            ? Statuses.of(Code.RESOURCE_EXHAUSTED, Messages.TooLarge.WHY)
            : Statuses.of(code, message);
    if (begin(200, status.put(HttpHeader.CONTENT_TYPE, "application/grpc"), null)) {
      response.write(true, BufferUtil.EMPTY_BUFFER, done);
    }
  }
}
