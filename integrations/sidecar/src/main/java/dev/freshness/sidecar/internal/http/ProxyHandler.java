package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.Answer;
import dev.freshness.response.internal.NeutralHeaders;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Result;
import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import dev.freshness.sidecar.internal.wire.Exchange;
import dev.freshness.sidecar.internal.wire.Failures;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Interims;
import dev.freshness.sidecar.internal.wire.Origin;
import dev.freshness.sidecar.internal.wire.Received;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import org.eclipse.jetty.http.ByteRange;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** Sends each request through its route's cache, or past it. Never blocks. */
@SuppressWarnings("FutureReturnValueIgnored")
final class ProxyHandler extends Handler.Abstract.NonBlocking {
  private static final Set<String> SAFE_METHODS = Set.of("GET", "HEAD", "OPTIONS", "TRACE");

  /** Headers that are no credentials. An origin that answers by one says so in {@code Vary}. */
  private static final List<String> STANDARD_HEADERS =
      List.of(
          "accept",
          "accept-charset",
          "accept-encoding",
          "accept-language",
          "cache-control",
          "content-length",
          "date",
          "dnt",
          "if-modified-since",
          "if-none-match",
          "if-range",
          "pragma",
          "priority",
          "range",
          "referer",
          "sec-ch-*",
          "sec-fetch-*",
          "sec-gpc",
          "upgrade-insecure-requests",
          "user-agent",
          "via");

  private final Router router;
  private final Origin origin;
  private final Forwarding forwarding;
  private final RouteQuery.Lender lender;
  private final NeutralHeaders neutral;
  private final int maxBodyBytes;

  ProxyHandler(
      SidecarConfig config,
      Router router,
      Origin origin,
      Forwarding forwarding,
      RouteQuery.Lender lender) {
    this.lender = lender;
    this.router = router;
    this.origin = origin;
    this.forwarding = forwarding;
    this.neutral = new NeutralHeaders(STANDARD_HEADERS, config.ignoredHeaders());
    this.maxBodyBytes = config.limits().responseBytes();
  }

  @Override
  public boolean handle(Request request, Response response, Callback done) {
    // A client that waits for the upstream is not idle. The upstream has a timeout of its own.
    request.addIdleTimeoutListener(timeout -> false);
    HttpFields headers = forwarding.headers(request);
    Responder responder = new Responder(request, headers, response, done, forwarding);
    String method = request.getMethod();
    if (method.equalsIgnoreCase("CONNECT")) {
      response.getHeaders().put(HttpHeader.CONNECTION, "close");
      responder.refuse(HttpStatus.NOT_IMPLEMENTED_501, "the sidecar opens no tunnels");
      return true;
    }
    // Of an absolute target only the path and the query count.
    Inbound inbound =
        new Inbound(
            request.getHttpURI().getPathQuery(),
            headers,
            Inbound.certificateOf(request),
            new byte[0]);
    boolean isRead = method.equals("GET") || method.equals("HEAD");
    GetQuery query = isRead ? query(inbound, responder) : null;
    if (isRead && responder.upload == null && isWebSocket(request)) {
      tunnel(inbound, responder);
    } else if (query != null && responder.upload == null && !query.isForTheOrigin()) {
      read(method, inbound, query, responder);
    } else {
      if (query != null) {
        query.cache().count(Result.BYPASS);
      }
      pass(method, inbound, responder);
    }
    responder.watchClient();
    return true;
  }

  /** Returns null if no route caches the path. */
  @Nullable GetQuery query(Inbound inbound, Interims.Listener interims) {
    RouteQuery.Route route = router.forRead(inbound.path());
    return route == null
        ? null
        : new GetQuery(
            origin, route, inbound, inbound.identity(neutral), lender, interims, maxBodyBytes);
  }

  private Exchange exchange(String method, Inbound inbound, Responder responder) {
    return origin
        .newExchange(method, inbound.target, Forwarding.withForwarded(inbound.headers))
        .onInterim(responder);
  }

  private void read(String method, Inbound inbound, GetQuery query, Responder responder) {
    ResponseCache<Stored> cache = query.cache();
    boolean isHead = method.equals("HEAD");
    boolean hasRange = !isHead && inbound.headers.contains(HttpHeader.RANGE);
    boolean mayCall = !query.wishes().has("only-if-cached");
    if (mayCall && !isHead && !hasRange) {
      await(cache.read(query), cache.rule(), responder);
      return;
    }
    Stored stored = query.peek();
    ByteRange range =
        stored != null && hasRange
            ? Preconditions.range(inbound.headers, stored, cache.rule())
            : null;
    if (stored != null && (range != null || !hasRange)) {
      cache.count(Result.HIT);
      responder.send(stored, range, Result.HIT, cache.rule());
    } else if (mayCall) {
      PartialQuery partial = new PartialQuery(query.key(), exchange(method, inbound, responder));
      await(cache.readAlone(partial), cache.rule(), responder);
    } else {
      cache.count(Result.MISS);
      responder.refuse(HttpStatus.GATEWAY_TIMEOUT_504, "the response is not in the cache");
    }
  }

  /** A load outlives its client, as the origin would go on with it anyway and others may wait. */
  private static void await(
      CompletableFuture<Answer<Stored, Fetch>> answer, Rule rule, Responder responder) {
    responder.departure.gone.thenRun(() -> answer.cancel(false));
    finish(answer.thenAccept(given -> send(given, rule, responder)), responder);
  }

  private static void send(Answer<Stored, Fetch> answer, Rule rule, Responder responder) {
    if (answer instanceof Answer.Stored<Stored, Fetch> stored) {
      responder.send(stored.value(), null, stored.stale() ? Result.STALE : Result.HIT, rule);
      return;
    }
    Fetch fetched = ((Answer.Own<Stored, Fetch>) answer).fetched();
    if (fetched instanceof Fetch.Whole whole) {
      responder.send(whole.response(), null, whole.result(), rule);
    } else {
      responder.send(((Fetch.Streamed) fetched).response(), rule);
    }
  }

  private static boolean isWebSocket(Request request) {
    return request.getMethod().equals("GET")
        && request.getHeaders().contains(HttpHeader.CONNECTION, "upgrade")
        && request.getHeaders().contains(HttpHeader.UPGRADE, "websocket");
  }

  private void tunnel(Inbound inbound, Responder responder) {
    Tunnel tunnel = new Tunnel(getServer().getThreadPool());
    HttpFields headers =
        HttpFields.build(Forwarding.withForwarded(inbound.headers))
            .put(HttpHeader.CONNECTION, "Upgrade")
            .put(HttpHeader.UPGRADE, "websocket");
    Exchange exchange =
        origin.newExchange("GET", inbound.target, headers).onUpgrade(tunnel::takeOrigin);
    responder.departure.gone.thenRun(exchange::abort);
    finish(
        exchange
            .send()
            .thenAccept(
                received -> {
                  if (received.status() == HttpStatus.SWITCHING_PROTOCOLS_101) {
                    responder.upgrade(received, tunnel);
                  } else {
                    responder.relay(received, Result.BYPASSED, () -> {});
                  }
                }),
        responder);
  }

  private void pass(String method, Inbound inbound, Responder responder) {
    List<Runnable> affected =
        SAFE_METHODS.contains(method) ? List.of() : router.forWrite(inbound.path());
    Exchange exchange = exchange(method, inbound, responder);
    if (responder.upload != null) {
      exchange.body(responder.upload);
    }
    // Only its answer tells when a write is done, and so when its routes must be emptied.
    if (affected.isEmpty()) {
      responder.departure.gone.thenRun(exchange::abort);
    }
    finish(
        exchange.send().thenAccept(received -> relay(received, exchange, affected, responder)),
        responder);
  }

  private static void relay(
      Received received, Exchange exchange, List<Runnable> affected, Responder responder) {
    Runnable invalidate =
        () -> {
          if (received.mayHaveWritten()) {
            affected.forEach(Runnable::run);
          }
        };
    // Before the client can know; and again if the origin may still be at work.
    invalidate.run();
    boolean isOpenEnded =
        received.status() != HttpStatus.NO_CONTENT_204
            && !received.headers().contains(HttpHeader.CONTENT_LENGTH);
    responder.written.thenAccept(
        whole -> {
          if (!whole) {
            invalidate.run();
          }
          Upload upload = responder.upload;
          // An origin that has accepted a request may go on reading it.
          boolean isRefused = received.status() >= HttpStatus.MULTIPLE_CHOICES_300;
          if (upload != null && !upload.ended.isDone() && (isRefused || !whole)) {
            exchange.abort();
            upload.fail(new EofException("the origin has answered"));
          }
        });
    responder.relay(received, Result.BYPASSED, isOpenEnded ? invalidate : () -> {});
  }

  private static void finish(CompletableFuture<?> work, Responder responder) {
    work.whenComplete(
        (sent, failure) -> {
          Throwable cause = failure == null ? null : Failures.unwrap(failure);
          if (cause instanceof RejectedExecutionException) {
            responder.refuse(
                HttpStatus.SERVICE_UNAVAILABLE_503, String.valueOf(cause.getMessage()));
          } else if (cause instanceof CancellationException) {
            responder.fail(new EofException("the client has gone"));
          } else if (cause != null) {
            Failures.report(cause);
            responder.fail(new IllegalStateException("the sidecar failed"));
          }
        });
  }
}
