package dev.freshness.grpc.internal;

import dev.freshness.response.internal.Fetched;
import dev.freshness.response.internal.Verdict;
import io.grpc.Attributes;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ClientStreamTracer;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One real call to the server. It holds back what arrives until that has been judged and its caller
 * is attached.
 */
final class Attempt<Q, R> extends ClientCall.Listener<R> implements Fetched<Reply> {
  private final CallQuery<Q, R> query;
  private final Context context;
  private final ClientCall<Q, R> call;
  private final long startNanos = System.nanoTime();
  private final CompletableFuture<Verdict<Reply>> verdict = new CompletableFuture<>();

  private volatile Headers.@Nullable Identity sent;
  private volatile @Nullable Status gaveUp;
  private volatile @Nullable Metadata headers;
  private volatile boolean closed;
  private @Nullable R response;
  private int responses;

  private final List<Consumer<ClientCall.Listener<R>>> held = new ArrayList<>(3);
  private ClientCall.@Nullable Listener<R> caller;

  Attempt(CallQuery<Q, R> query, Context context, CallOptions options) {
    this.query = query;
    this.context = context;
    Context before = context.attach();
    try {
      call =
          query
              .plan
              .channel()
              .newCall(query.plan.method(), options.withStreamTracerFactory(new Witness()));
    } finally {
      context.detach(before);
    }
  }

  void start(Metadata metadata, Q request) {
    context.run(
        () -> {
          call.start(this, metadata);
          try {
            // The second shows a server that sends too many.
            call.request(2);
            call.sendMessage(request);
            call.halfClose();
          } catch (RuntimeException | Error e) {
            call.cancel("the request could not be sent", e);
            throw e;
          }
        });
  }

  CompletableFuture<Attempt<Q, R>> judged() {
    return verdict.thenApply(given -> this);
  }

  @Override
  public Verdict<Reply> verdict() {
    return verdict.join();
  }

  @Override
  public void onHeaders(Metadata received) {
    headers = received;
    pass(to -> to.onHeaders(received));
  }

  @Override
  public void onMessage(R message) {
    response = message;
    pass(to -> to.onMessage(message));
    if (++responses == 2) {
      giveUp(Status.INTERNAL.withDescription("a unary call got a second response"));
    }
  }

  @Override
  public void onClose(Status status, Metadata trailers) {
    closed = true;
    Verdict<Reply> found = new Verdict.Private<>();
    try {
      if (!status.isOk()) {
        found = Outcomes.ofError(Objects.requireNonNullElse(gaveUp, status).getCode());
      } else if (responses == 1 && headers != null && response != null) {
        found = query.judge(sent, startNanos, headers, response, trailers);
      }
    } finally {
      pass(to -> to.onClose(status, trailers));
      verdict.complete(found);
    }
  }

  private synchronized void pass(Consumer<ClientCall.Listener<R>> event) {
    if (caller == null) {
      held.add(event);
    } else {
      event.accept(caller);
    }
  }

  /** Gives the caller what has arrived, and from then on whatever does. */
  synchronized void attach(ClientCall.Listener<R> to, String cacheStatus) {
    Metadata received = headers;
    if (received != null) {
      received.put(Headers.CACHE_STATUS, cacheStatus);
    }
    for (int i = 0; i < held.size(); i++) {
      held.get(i).accept(to);
    }
    held.clear();
    caller = to;
  }

  Attributes attributes() {
    return call.getAttributes();
  }

  void giveUp(Status why) {
    gaveUp = why;
    if (!closed) {
      call.cancel(String.valueOf(why.getDescription()), why.getCause());
    }
  }

  @Override
  public void discard() {
    giveUp(Status.CANCELLED.withDescription("the caller was answered from the cache"));
  }

  /** Sees the metadata as it goes out, after every interceptor and all credentials. */
  private final class Witness extends ClientStreamTracer.Factory {
    @Override
    public ClientStreamTracer newClientStreamTracer(
        ClientStreamTracer.StreamInfo info, Metadata early) {
      return new ClientStreamTracer() {
        @Override
        public void streamCreated(Attributes transport, Metadata outgoing) {
          sent = query.sending(outgoing);
        }
      };
    }
  }
}
