package dev.freshness.grpc.internal;

import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.NeutralHeaders;
import dev.freshness.response.internal.TtlEstimator;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.Status;
import org.jspecify.annotations.Nullable;

/** A server's unary call, whose headers wait for the message that their estimate comes from. */
public final class EstimatedCall<Q, R> extends SimpleForwardingServerCall<Q, R> {
  private final TtlEstimator estimator;
  private volatile @Nullable Digest request;
  private @Nullable Metadata held;

  private EstimatedCall(ServerCall<Q, R> call, TtlEstimator estimator) {
    super(call);
    this.estimator = estimator;
  }

  public static <Q, R> ServerCall.Listener<Q> start(
      ServerCall<Q, R> call,
      Metadata headers,
      ServerCallHandler<Q, R> next,
      TtlEstimator estimator,
      NeutralHeaders neutral) {
    Headers.Identity caller = Headers.identity(headers, neutral);
    if (caller == null) {
      return next.startCall(call, headers);
    }
    EstimatedCall<Q, R> estimated = new EstimatedCall<>(call, estimator);
    return new SimpleForwardingServerCallListener<Q>(next.startCall(estimated, headers)) {
      @Override
      public void onMessage(Q message) {
        estimated.request =
            Digest.builder()
                .add(call.getMethodDescriptor().getFullMethodName())
                .add(String.valueOf(call.getAuthority()))
                .add(caller.digest())
                .add(Messages.clientCertificate(call.getAttributes()))
                .add(Messages.bytes(call.getMethodDescriptor().streamRequest(message)))
                .build();
        super.onMessage(message);
      }
    };
  }

  public static <Q, R> ServerCall<Q, R> neverStored(ServerCall<Q, R> call) {
    return new SimpleForwardingServerCall<>(call) {
      @Override
      public void sendHeaders(Metadata headers) {
        headers.put(Headers.CACHE_CONTROL, "no-store");
        super.sendHeaders(headers);
      }
    };
  }

  @Override
  public void sendHeaders(Metadata headers) {
    held = headers;
  }

  @Override
  public void sendMessage(R message) {
    Digest key = request;
    if (held != null && key != null && !held.containsKey(Headers.CACHE_CONTROL)) {
      long ttlNanos =
          estimator.observe(
              key,
              () -> Messages.digest(Messages.bytes(getMethodDescriptor().streamResponse(message))));
      held.put(Headers.CACHE_CONTROL, Headers.maxAge(ttlNanos));
    }
    release();
    super.sendMessage(message);
  }

  @Override
  public void close(Status status, Metadata trailers) {
    release();
    super.close(status, trailers);
  }

  private void release() {
    Metadata headers = held;
    held = null;
    if (headers != null) {
      super.sendHeaders(headers);
    }
  }
}
