package dev.freshness.sidecar.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.net.URI;
import java.net.URLEncoder;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import org.eclipse.jetty.client.ContentSourceRequestContent;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.ProxyAuthenticationProtocolHandler;
import org.eclipse.jetty.client.RedirectProtocolHandler;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.client.WWWAuthenticationProtocolHandler;
import org.eclipse.jetty.client.transport.HttpClientTransportOverHTTP;
import org.eclipse.jetty.client.transport.HttpConversation;
import org.eclipse.jetty.client.transport.HttpRequest;
import org.eclipse.jetty.http.HttpCookieStore;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.ClientConnector;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The configured upstream, and no other server: a request supplies only a path and a query. The
 * client follows no redirect, keeps no cookie, answers no challenge and decodes no body.
 */
final class Origin {
  private static final Logger log = LoggerFactory.getLogger(Origin.class);
  private static final long CONNECT_TIMEOUT_MILLIS = 5_000;
  private static final Pattern NON_ASCII = Pattern.compile("[^\\p{ASCII}]+");

  final HttpClient client;
  private final URI base;
  private final String host;
  private final long timeoutMillis;
  private final AtomicBoolean unreachable = new AtomicBoolean();

  Origin(SidecarConfig config, Executor threads) {
    // Some servers want no port in Host when it is the scheme's own.
    String url =
        config.upstream().toString().replaceFirst("^(http:.*):80$|^(https:.*):443$", "$1$2");
    base = URI.create(url);
    host = base.getRawAuthority();
    timeoutMillis = config.limits().timeout().toMillis();
    ClientConnector connector = new ClientConnector();
    connector.setSelectors(1);
    if (config.upstream().hasTls()) {
      SslContextFactory.Client secure = new SslContextFactory.Client();
      secure.setSslContext(HttpProxy.sslContext(null, config.upstreamAuthorities()));
      connector.setSslContextFactory(secure);
    }
    HttpClientTransportOverHTTP transport = new HttpClientTransportOverHTTP(connector);
    transport.setHeaderCacheCaseSensitive(true);
    client = new HttpClient(transport);
    client.setExecutor(threads);
    client.setFollowRedirects(false);
    client.setHttpCookieStore(new HttpCookieStore.Empty());
    client.setUserAgentField(null);
    client.setDefaultRequestContentType(null);
    client.setConnectTimeout(Math.min(timeoutMillis, CONNECT_TIMEOUT_MILLIS));
    client.setMaxRequestHeadersSize(2 * HttpProxy.MAX_HEADER_BYTES);
    client.setMaxResponseHeadersSize(HttpProxy.MAX_HEADER_BYTES);
    int requests = config.limits().connections() + config.limits().concurrentLoads();
    client.setMaxConnectionsPerDestination(requests);
    client.setMaxRequestsQueuedPerDestination(requests);
    client.addEventListener(
        new LifeCycle.Listener() {
          @Override
          public void lifeCycleStarted(LifeCycle started) {
            client.getContentDecoderFactories().clear();
            client.getProtocolHandlers().remove(RedirectProtocolHandler.NAME);
            client.getProtocolHandlers().remove(WWWAuthenticationProtocolHandler.NAME);
            client.getProtocolHandlers().remove(ProxyAuthenticationProtocolHandler.NAME);
          }
        });
  }

  /** Sends a request. The result never fails: an upstream that does gives a 502 or a 504. */
  CompletableFuture<Received> send(
      String method, String target, HttpFields headers, Content.@Nullable Source body) {
    CompletableFuture<Received> result = new CompletableFuture<>();
    // The origin may close an idle connection just as it is used.
    boolean mayRepeat = body == null && (method.equals("GET") || method.equals("HEAD"));
    send(method, target, headers, body, mayRepeat, result);
    return result;
  }

  private void send(
      String method,
      String target,
      HttpFields headers,
      Content.@Nullable Source body,
      boolean mayRepeat,
      CompletableFuture<Received> result) {
    AtomicBoolean connected = new AtomicBoolean();
    newRequest(escapeNonAscii(target))
        .method(method)
        .headers(sent -> sent.add(HttpHeader.HOST, host).add(headers))
        .body(body == null ? null : new ContentSourceRequestContent(body, null))
        .idleTimeout(timeoutMillis, TimeUnit.MILLISECONDS)
        .onRequestBegin(request -> connected.set(true))
        .onResponseContentSource(
            (response, source) -> {
              if (unreachable.get() && unreachable.getAndSet(false)) {
                log.info("The upstream {} answers again", base);
              }
              HttpFields.Mutable fields = Fields.endToEnd(response.getHeaders());
              if (!fields.contains(HttpHeader.DATE)) {
                fields.putDate(HttpHeader.DATE, System.currentTimeMillis());
              }
              int status = response.getStatus();
              boolean succeeded = status < HttpStatus.BAD_REQUEST_400;
              result.complete(new Received(status, fields, new Body(source), succeeded));
            })
        .send(
            ended -> {
              if (result.isDone()) {
                return;
              }
              Throwable failure = ended.getFailure();
              if (mayRepeat && connected.get() && !Received.isTimeout(failure)) {
                send(method, target, headers, null, false, result);
                return;
              }
              if (!connected.get() && !unreachable.getAndSet(true)) {
                log.warn("The upstream {} cannot be reached: {}", base, String.valueOf(failure));
              }
              result.complete(Received.failure(failure, connected.get()));
            });
  }

  /** Jetty has read them as UTF-8, and would write each as a question mark. */
  private static String escapeNonAscii(String target) {
    return NON_ASCII.matcher(target).replaceAll(run -> URLEncoder.encode(run.group(), UTF_8));
  }

  /** Jetty's setters parse a target as a URI, which refuses some and finds a host in others. */
  private Request newRequest(String target) {
    int mark = target.indexOf('?');
    return new HttpRequest(client, new HttpConversation(), base) {
      @Override
      public String getPath() {
        return mark < 0 ? target : target.substring(0, mark);
      }

      @Override
      public @Nullable String getQuery() {
        return mark < 0 ? null : target.substring(mark + 1);
      }
    };
  }
}
