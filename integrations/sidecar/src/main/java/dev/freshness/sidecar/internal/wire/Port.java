package dev.freshness.sidecar.internal.wire;

import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Tls;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.http2.server.AbstractHTTP2ServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.io.RateControl;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.Handler;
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
public final class Port implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Port.class);

  public static final int MAX_HEADER_BYTES = 64 << 10;

  /** What an HTTP/2 stream may have in flight. */
  static final int STREAM_WINDOW_BYTES = 1 << 20;

  /** So wide that streams which nobody reads do not stall the others. */
  static final int SESSION_WINDOW_BYTES = 1 << 30;

  private static final int MAX_STREAMS_PER_CONNECTION = 10_000;
  private static final int ACCEPT_QUEUE = 1024;

  /** How long requests that are under way get when the port closes. */
  private static final long DRAIN_MILLIS = 5_000;

  /** No file is served here, and a path that is ambiguous is passed on as it is and not cached. */
  private static final UriCompliance ANY_PATH =
      UriCompliance.UNSAFE.without("ANY_PATH", UriCompliance.Violation.USER_INFO);

  private final Server server = new Server();
  private final GracefulHandler requests = new GracefulHandler();
  private final ServerConnector connector;

  public static Port http1(HostPort address, @Nullable Tls tls, int connections, Duration idle) {
    List<ConnectionFactory> protocols = List.of(new HttpConnectionFactory(settings(tls)));
    return new Port(address, tls, protocols, connections, idle);
  }

  /** Returns a port whose connections and streams may be quiet for any time. */
  public static Port http2(HostPort address, @Nullable Tls tls, int connections) {
    List<ConnectionFactory> protocols = new ArrayList<>();
    AbstractHTTP2ServerConnectionFactory http2;
    if (tls == null) {
      http2 = new HTTP2CServerConnectionFactory(settings(null));
    } else {
      http2 = new HTTP2ServerConnectionFactory(settings(tls));
      protocols.add(new ALPNServerConnectionFactory("h2"));
    }
    http2.setMaxConcurrentStreams(MAX_STREAMS_PER_CONNECTION);
    http2.setInitialStreamRecvWindow(STREAM_WINDOW_BYTES);
    http2.setInitialSessionRecvWindow(SESSION_WINDOW_BYTES);
    // One client may rightly cancel thousands of calls at once, and gRPC pings to size its window.
    http2.setRateControlFactory(new RateControl.Factory() {});
    protocols.add(http2);
    return new Port(address, tls, protocols, connections, Duration.ZERO);
  }

  private static HttpConfiguration settings(@Nullable Tls tls) {
    HttpConfiguration http = new HttpConfiguration();
    http.setSendServerVersion(false);
    http.setSendDateHeader(false);
    http.setUriCompliance(ANY_PATH);
    http.setRequestHeaderSize(MAX_HEADER_BYTES);
    http.setMaxResponseHeaderSize(2 * MAX_HEADER_BYTES);
    // Otherwise a token is replaced by an earlier one on its connection that differs only in case.
    http.setHeaderCacheCaseSensitive(true);
    if (tls != null) {
      http.addCustomizer(new SecureRequestCustomizer(false));
    }
    return http;
  }

  private Port(
      HostPort address,
      @Nullable Tls tls,
      List<ConnectionFactory> protocols,
      int connections,
      Duration idle) {
    SslContextFactory.Server secure = null;
    if (tls != null) {
      secure = new SslContextFactory.Server();
      secure.setSslContext(sslContext(tls.keyManagers(), tls.clientAuthorities()));
      secure.setNeedClientAuth(!tls.clientAuthorities().isEmpty());
    }
    connector =
        new ServerConnector(server, secure, protocols.toArray(ConnectionFactory[]::new)) {
          @Override
          protected void configure(Socket socket) {
            super.configure(socket);
            keepAlive(socket);
          }
        };
    connector.setHost(address.host());
    connector.setPort(address.port());
    connector.setAcceptQueueSize(ACCEPT_QUEUE);
    connector.setIdleTimeout(idle.toMillis());
    server.addConnector(connector);
    server.addBean(new NetworkConnectionLimit(connections, server));
    server.setHandler(requests);
  }

  /** A stream may be quiet for days, so only the system can tell that its other end is gone. */
  static void keepAlive(Socket socket) {
    try {
      socket.setKeepAlive(true);
    } catch (SocketException e) {
      log.debug("A connection closed as it was set up", e);
    }
  }

  /** Trusts the JVM's authorities if none are given. */
  public static SSLContext sslContext(KeyManager @Nullable [] keys, List<X509Certificate> trusted) {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keys, trusted.isEmpty() ? null : Tls.trusting(trusted), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("the JDK cannot set up TLS", e);
    }
  }

  public Executor threads() {
    return server.getThreadPool();
  }

  /** Starts listening, and returns the port's number. The client starts and stops with it. */
  public int start(Handler handler, LifeCycle client) throws IOException {
    server.addBean(client);
    requests.setHandler(handler);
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
