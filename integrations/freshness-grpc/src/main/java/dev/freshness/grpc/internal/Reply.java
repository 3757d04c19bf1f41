package dev.freshness.grpc.internal;

import dev.freshness.response.internal.Result;
import dev.freshness.response.internal.Rule;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.io.ByteArrayInputStream;
import java.util.concurrent.TimeUnit;

/** A stored response. Each caller gets copies, as messages and metadata may be mutable. */
public final class Reply {
  private final Metadata headers;
  private final byte[] message;
  private final Metadata trailers;
  private final long bornNanos;
  final boolean mayBeStale;

  Reply(Metadata headers, byte[] message, Metadata trailers, long bornNanos, boolean mayBeStale) {
    this.headers = Headers.copy(headers);
    this.headers.discardAll(Headers.AGE);
    this.message = message;
    this.trailers = Headers.copy(trailers);
    this.bornNanos = bornNanos;
    this.mayBeStale = mayBeStale;
  }

  int bytes() {
    return message.length + Headers.bytes(headers) + Headers.bytes(trailers);
  }

  <R> void replay(
      MethodDescriptor<?, R> method, Result result, Rule rule, ClientCall.Listener<R> to) {
    R parsed = method.parseResponse(new ByteArrayInputStream(message));
    Metadata marked = Headers.copy(headers);
    long ageSeconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - bornNanos);
    marked.put(Headers.AGE, Long.toString(ageSeconds));
    marked.put(Headers.CACHE_STATUS, result.cacheStatus(rule));
    to.onHeaders(marked);
    to.onMessage(parsed);
    to.onClose(Status.OK, Headers.copy(trailers));
  }
}
