package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.Answer;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.NeutralHeaders;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Result;
import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.security.cert.CertificateEncodingException;
import java.security.cert.X509Certificate;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.stream.Stream;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends each request through its route's cache, or past it. Never blocks. */
final class ProxyHandler extends Handler.Abstract.NonBlocking {
  private static final Logger log = LoggerFactory.getLogger(ProxyHandler.class);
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
          "pragma",
          "priority",
          "referer",
          "sec-ch-*",
          "sec-fetch-*",
          "sec-gpc",
          "upgrade-insecure-requests",
          "user-agent",
          "via");

  /** These ask for what only the origin can decide. */
  private static final List<HttpHeader> FOR_THE_ORIGIN =
      List.of(
          HttpHeader.RANGE,
          HttpHeader.IF_RANGE,
          HttpHeader.IF_MATCH,
          HttpHeader.IF_UNMODIFIED_SINCE);

  private final Router router;
  private final Origin origin;
  private final NeutralHeaders neutral;
  private final int maxBodyBytes;

  ProxyHandler(SidecarConfig config, Router router, Origin origin) {
    this.router = router;
    this.origin = origin;
    this.neutral = new NeutralHeaders(STANDARD_HEADERS, config.ignoredHeaders());
    this.maxBodyBytes = config.limits().responseBytes();
  }

  @Override
  public boolean handle(Request request, Response response, Callback done)
      throws CertificateEncodingException {
    // A client that waits for the upstream is not idle. The upstream has a timeout of its own.
    request.addIdleTimeoutListener(timeout -> false);
    HttpFields headers = forwarded(request.getHeaders());
    Responder responder = new Responder(headers, response, done);
    if (request.getMethod().equalsIgnoreCase("CONNECT")) {
      response.getHeaders().put(HttpHeader.CONNECTION, "close");
      responder.refuse(HttpStatus.NOT_IMPLEMENTED_501, "the sidecar opens no tunnels");
      return true;
    }
    // Of an absolute target only the path and the query count.
    String target = request.getHttpURI().getPathQuery();
    Router.Match route =
        request.getMethod().equals("GET") ? router.forRead(request.getHttpURI().getPath()) : null;
    if (route != null) {
      GetQuery query =
          new GetQuery(origin, route, target, headers, key(request, target, headers), maxBodyBytes);
      if (!hasBody(request)
          && !query.wishes().has("no-store")
          && FOR_THE_ORIGIN.stream().noneMatch(headers::contains)) {
        read(route.cache(), query, responder);
        return true;
      }
      route.cache().count(Result.BYPASS);
    }
    pass(request, target, headers, responder);
    return true;
  }

  private static HttpFields forwarded(HttpFields received) {
    HttpFields.Mutable headers =
        Fields.endToEnd(received).remove(HttpHeader.HOST).remove(HttpHeader.EXPECT);
    String host = received.get(HttpHeader.HOST);
    if (host != null && !headers.contains(HttpHeader.X_FORWARDED_HOST)) {
      headers.add(HttpHeader.X_FORWARDED_HOST, host);
    }
    return headers.add(HttpHeader.VIA, "1.1 freshness").asImmutable();
  }

  private static boolean hasBody(Request request) {
    return request.getLength() > 0 || request.getHeaders().contains(HttpHeader.TRANSFER_ENCODING);
  }

  private Digest key(Request request, String target, HttpFields headers)
      throws CertificateEncodingException {
    X509Certificate[] certificates =
        request.getAttribute(EndPoint.SslSessionData.ATTRIBUTE)
                instanceof EndPoint.SslSessionData session
            ? session.peerCertificates()
            : null;
    Digest.Builder key = Digest.builder().add(target);
    key.add(
        certificates != null && certificates.length > 0
            ? certificates[0].getEncoded()
            : new byte[0]);
    headers.stream()
        .filter(field -> !neutral.contains(field.getLowerCaseName()))
        .sorted(Comparator.comparing(HttpField::getLowerCaseName))
        .forEachOrdered(field -> key.add(field.getLowerCaseName()).add(field.getValue()));
    return key.build();
  }

  private static void read(ResponseCache<Stored> cache, GetQuery query, Responder responder) {
    if (!query.wishes().has("only-if-cached")) {
      finish(
          cache.read(query).thenAccept(answer -> send(answer, cache.rule(), responder)), responder);
      return;
    }
    Stored stored = query.maxStalenessNanos() == 0 ? null : cache.peek(query);
    cache.count(stored == null ? Result.MISS : Result.HIT);
    if (stored == null) {
      responder.refuse(HttpStatus.GATEWAY_TIMEOUT_504, "the response is not in the cache");
    } else {
      responder.send(stored, Result.HIT, cache.rule());
    }
  }

  private static void send(Answer<Stored, Fetch> answer, Rule rule, Responder responder) {
    if (answer instanceof Answer.Stored<Stored, Fetch> stored) {
      responder.send(stored.value(), stored.stale() ? Result.STALE : Result.HIT, rule);
      return;
    }
    Fetch fetched = ((Answer.Own<Stored, Fetch>) answer).fetched();
    if (fetched instanceof Fetch.Whole whole) {
      responder.send(whole.response(), Result.MISS, rule);
    } else {
      responder.send(((Fetch.Streamed) fetched).response(), rule);
    }
  }

  private void pass(Request request, String target, HttpFields headers, Responder responder) {
    List<ResponseCache<Stored>> affected =
        SAFE_METHODS.contains(request.getMethod())
            ? List.of()
            : router.forWrite(request.getHttpURI().getPath());
    finish(
        origin
            .send(request.getMethod(), target, headers, hasBody(request) ? request : null)
            .thenAccept(
                received -> {
                  Runnable invalidate =
                      () -> {
                        if (received.mayHaveWritten()) {
                          affected.forEach(ResponseCache::invalidateAll);
                        }
                      };
                  // Before the client can know; and again if the origin may still be at work.
                  invalidate.run();
                  boolean isOpenEnded =
                      received.status() != HttpStatus.NO_CONTENT_204
                          && !received.headers().contains(HttpHeader.CONTENT_LENGTH);
                  responder.relay(received, Result.BYPASSED, isOpenEnded ? invalidate : () -> {});
                }),
        responder);
  }

  private static void finish(CompletableFuture<?> work, Responder responder) {
    var unused =
        work.whenComplete(
            (sent, failure) -> {
              if (failure == null) {
                return;
              }
              if (failure.getCause() instanceof RejectedExecutionException full) {
                responder.refuse(
                    HttpStatus.SERVICE_UNAVAILABLE_503, String.valueOf(full.getMessage()));
              } else {
                // A message may quote the request.
                Throwable cause = failure.getCause() == null ? failure : failure.getCause();
                log.error(
                    "A request failed with {} at {}",
                    cause.getClass().getName(),
                    Stream.of(cause.getStackTrace()).limit(4).toList());
                responder.done().failed(new IllegalStateException("the sidecar failed"));
              }
            });
  }
}
