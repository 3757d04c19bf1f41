package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.Result;
import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.wire.Fields;
import dev.freshness.sidecar.internal.wire.Interims;
import dev.freshness.sidecar.internal.wire.Received;
import dev.freshness.sidecar.internal.wire.Stored;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.http.ByteRange;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** Writes the response to one request. */
@SuppressWarnings("FutureReturnValueIgnored")
final class Responder implements Interims.Listener {
  private static final int MAX_UNSENT_INTERIMS = 16;

  final Departure departure;

  /** Null if the request has no body. */
  final @Nullable Upload upload;

  /** Completes when the response has been written, or has failed. */
  final CompletableFuture<Boolean> written = new CompletableFuture<>();

  private final Request request;
  private final HttpFields forwarded;
  private final Response response;
  private final Forwarding forwarding;
  private final Callback done;
  private final boolean isHead;
  private final boolean isHttp11;

  private CompletableFuture<?> interims = CompletableFuture.completedFuture(null);
  private int unsentInterims;
  private boolean isFinal;

  Responder(
      Request request,
      HttpFields forwarded,
      Response response,
      Callback jettys,
      Forwarding forwarding) {
    this.request = request;
    this.forwarded = forwarded;
    this.response = response;
    this.forwarding = forwarding;
    isHead = request.getMethod().equals("HEAD");
    isHttp11 = request.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_1_1;
    departure = new Departure(request);
    boolean hasBody =
        request.getLength() > 0 || request.getHeaders().contains(HttpHeader.TRANSFER_ENCODING);
    upload = hasBody ? new Upload(request) : null;
    done = Callback.from(() -> succeeded(jettys), cause -> failed(cause, jettys));
  }

  /** Starts to look out for the client's leaving, unless it has its response already. */
  void watchClient() {
    if (upload == null) {
      departure.watch();
    } else {
      upload.ended.thenRun(departure::watch);
    }
  }

  private void succeeded(Callback jettys) {
    departure.stop();
    written.complete(true);
    if (upload == null) {
      jettys.succeeded();
    } else {
      jettys.completeWith(upload.ended);
    }
  }

  private void failed(Throwable cause, Callback jettys) {
    departure.stop();
    written.complete(false);
    if (!isHttp11 && response.isCommitted()) {
      reset(endPoint());
    }
    jettys.failed(cause);
  }

  private EndPoint endPoint() {
    return request.getConnectionMetaData().getConnection().getEndPoint();
  }

  /** HTTP/1.0 ends a body by closing, so only a reset tells that it broke off. */
  private static void reset(EndPoint endPoint) {
    if (endPoint instanceof EndPoint.Wrapper secure) {
      reset(secure.unwrap());
    } else if (endPoint.getTransport() instanceof SocketChannel socket) {
      try {
        socket.setOption(StandardSocketOptions.SO_LINGER, 0);
        endPoint.close();
      } catch (IOException closed) {
        endPoint.close(closed);
      }
    }
  }

  void fail(Throwable cause) {
    afterInterims(() -> done.failed(cause));
  }

  @Override
  public synchronized void onInterim(int status, HttpFields headers) {
    if (isHttp11 && !isFinal && unsentInterims < MAX_UNSENT_INTERIMS) {
      unsentInterims++;
      interims =
          interims
              .thenCompose(sent -> response.writeInterim(status, headers))
              .handle((sent, failure) -> interimEnded());
    }
  }

  private synchronized int interimEnded() {
    return --unsentInterims;
  }

  /** Jetty takes one write at a time. */
  private void afterInterims(Runnable write) {
    CompletableFuture<?> before;
    synchronized (this) {
      isFinal = true;
      before = interims;
    }
    before
        .thenRun(write)
        .exceptionally(
            failure -> {
              done.failed(failure);
              return null;
            });
  }

  /** Sends a response that is at hand, or a range of it, or a 304 if the client has it already. */
  void send(Stored stored, @Nullable ByteRange range, Result result, Rule rule) {
    afterInterims(() -> write(stored, range, result, rule));
  }

  private void write(Stored stored, @Nullable ByteRange range, Result result, Rule rule) {
    HttpFields.Mutable headers = head(stored.status, stored.headers, result.cacheStatus(rule));
    if (stored.status < HttpStatus.BAD_REQUEST_400) {
      headers.put(HttpHeader.ETAG, stored.etag(rule.isBound()));
    }
    if (result != Result.MISS) {
      headers.put(HttpHeader.AGE, TimeUnit.NANOSECONDS.toSeconds(stored.ageNanos()));
    }
    ByteBuffer body = stored.buffer();
    if (Preconditions.clientHas(forwarded, stored.status, headers, rule)) {
      notModified();
      return;
    }
    if (range != null) {
      response.setStatus(HttpStatus.PARTIAL_CONTENT_206);
      headers.put(HttpHeader.CONTENT_RANGE, range.toHeaderValue(body.remaining()));
      headers.put(HttpHeader.CONTENT_LENGTH, range.getLength());
      body = body.slice((int) range.first(), (int) range.getLength());
    }
    // For HEAD, Jetty states the body's length and leaves it out.
    response.write(true, body, done);
  }

  /** Streams the answer to a miss, whose validators may not have been forwarded. */
  void send(Received received, Rule rule) {
    if (!Preconditions.clientHas(forwarded, received.status(), received.headers(), rule)) {
      relay(received, Result.MISS.cacheStatus(rule), () -> {});
      return;
    }
    received.body().discard();
    afterInterims(
        () -> {
          head(received.status(), received.headers(), Result.MISS.cacheStatus(rule));
          notModified();
        });
  }

  /** Streams a response as it is. */
  void relay(Received received, String cacheStatus, Runnable beforeEnd) {
    departure.gone.thenRun(() -> received.body().fail(new EofException("the client has gone")));
    afterInterims(() -> stream(received, cacheStatus, beforeEnd));
  }

  private void stream(Received received, String cacheStatus, Runnable beforeEnd) {
    HttpFields.Mutable headers = head(received.status(), received.headers(), cacheStatus);
    if (isHttp11
        && !isHead
        && !HttpStatus.hasNoBody(received.status())
        && !headers.contains(HttpHeader.CONTENT_LENGTH)) {
      // On a connection that is to close, Jetty would end the body by closing, as a failure does.
      headers.put(HttpHeader.TRANSFER_ENCODING, "chunked");
    }
    received
        .body()
        .relay(
            (last, bytes, sent) -> {
              if (last) {
                beforeEnd.run();
              }
              response.write(last, bytes, sent);
            },
            done);
  }

  /** Passes on the origin's 101, and gives the client's connection to the tunnel. */
  void upgrade(Received received, Tunnel tunnel) {
    Request.addCompletionListener(
        request,
        failure -> {
          if (failure != null) {
            tunnel.closeIfUnused();
          }
        });
    afterInterims(
        () -> {
          head(received.status(), received.headers(), Result.BYPASSED)
              .put(HttpHeader.CONNECTION, "Upgrade")
              .put(HttpHeader.UPGRADE, "websocket");
          request.setAttribute(
              HttpStream.UPGRADE_CONNECTION_ATTRIBUTE, tunnel.forClient(endPoint()));
          done.succeeded();
        });
  }

  void refuse(int status, String cause) {
    if (upload != null) {
      upload.fail(new EofException(cause));
    }
    relay(Received.error(status, cause, false), Result.BYPASSED, () -> {});
  }

  private HttpFields.Mutable head(int status, HttpFields headers, String cacheStatus) {
    response.setStatus(status);
    HttpFields.Mutable sent = response.getHeaders();
    headers.forEach(field -> sent.add(forwarding.relocate(field, forwarded)));
    return sent.add(Fields.CACHE_STATUS, cacheStatus);
  }

  private void notModified() {
    response.setStatus(HttpStatus.NOT_MODIFIED_304);
    response
        .getHeaders()
        .remove(HttpHeader.CONTENT_LENGTH)
        .remove(HttpHeader.CONTENT_TYPE)
        .remove(HttpHeader.CONTENT_ENCODING);
    // In two writes, or Jetty would state a length of zero, which is not the content's.
    response.write(
        false,
        BufferUtil.EMPTY_BUFFER,
        Callback.from(() -> response.write(true, BufferUtil.EMPTY_BUFFER, done), done::failed));
  }
}
