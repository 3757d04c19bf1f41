package dev.freshness.sidecar.internal.http;

import dev.freshness.agent.spi.Host;
import dev.freshness.config.internal.Tls;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.sidecar.internal.Proxy;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.NetworkConnectionLimit;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.GracefulHandler;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Jetty's server, set up to change as little of a request as it can. */
public final class HttpProxy implements Proxy {
  private static final Logger log = LoggerFactory.getLogger(HttpProxy.class);

  static final int MAX_HEADER_BYTES = 64 << 10;
  private static final int ACCEPT_QUEUE = 1024;

  /** No file is served here, and a path that is ambiguous is passed on as it is and not cached. */
  private static final UriCompliance ANY_PATH =
      UriCompliance.UNSAFE.without("ANY_PATH", UriCompliance.Violation.USER_INFO);

  private final Server server = new Server();
  private final ServerConnector connector;
  private final Router router;
  private final GracefulHandler requests;

  public HttpProxy(SidecarConfig config, Routes.Http routes, Host agent) {
    HttpConfiguration http = new HttpConfiguration();
    http.setSendServerVersion(false);
    http.setSendDateHeader(false);
    http.setUriCompliance(ANY_PATH);
    http.setRequestHeaderSize(MAX_HEADER_BYTES);
    http.setMaxResponseHeaderSize(2 * MAX_HEADER_BYTES);
    // Otherwise a token is replaced by an earlier one on its connection that differs only in case.
    http.setHeaderCacheCaseSensitive(true);
    Tls tls = config.tls();
    if (tls == null) {
      connector = new ServerConnector(server, new HttpConnectionFactory(http));
    } else {
      http.addCustomizer(new SecureRequestCustomizer(false));
      SslContextFactory.Server secure = new SslContextFactory.Server();
      secure.setSslContext(sslContext(tls.keyManagers(), tls.clientAuthorities()));
      secure.setNeedClientAuth(!tls.clientAuthorities().isEmpty());
      connector = new ServerConnector(server, secure, new HttpConnectionFactory(http));
    }
    connector.setHost(config.listen().host());
    connector.setPort(config.listen().port());
    connector.setAcceptQueueSize(ACCEPT_QUEUE);
    connector.setIdleTimeout(Math.max(config.limits().timeout().toMillis(), 60_000));
    server.addConnector(connector);
    server.addBean(new NetworkConnectionLimit(config.limits().connections(), server));

    Origin origin = new Origin(config, server.getThreadPool());
    server.addBean(origin.client);
    router = new Router(routes, agent, config.bytesPerRoute());
    requests = new GracefulHandler(new ProxyHandler(config, router, origin));
    server.setHandler(requests);
  }

  /** Trusts the JVM's authorities if none are given. */
  static SSLContext sslContext(KeyManager @Nullable [] keys, List<X509Certificate> trusted) {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keys, trusted.isEmpty() ? null : Tls.trusting(trusted), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("the JDK cannot set up TLS", e);
    }
  }

  @Override
  public int start() throws IOException {
    try {
      server.start();
    } catch (IOException e) {
      throw e;
    } catch (Exception e) {
      throw new IOException(e);
    }
    return connector.getLocalPort();
  }

  @Override
  public Collection<ResponseCache<Stored>> caches() {
    return router.caches();
  }

  @Override
  public void close() {
    // Jetty's own graceful stop also waits for connections that are merely idle.
    connector.close();
    requests
        .shutdown()
        .orTimeout(DRAIN_MILLIS, TimeUnit.MILLISECONDS)
        .exceptionally(
            late -> {
              log.warn("Stopping with {} requests unfinished", requests.getCurrentRequestCount());
              return null;
            })
        .join();
    LifeCycle.stop(server);
  }
}
