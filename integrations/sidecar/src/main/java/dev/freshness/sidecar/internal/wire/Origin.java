package dev.freshness.sidecar.internal.wire;

import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import org.eclipse.jetty.client.EarlyHintsProtocolHandler;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.HttpClientTransport;
import org.eclipse.jetty.client.MultiplexConnectionPool;
import org.eclipse.jetty.client.ProcessingProtocolHandler;
import org.eclipse.jetty.client.ProtocolHandlers;
import org.eclipse.jetty.client.ProxyAuthenticationProtocolHandler;
import org.eclipse.jetty.client.RedirectProtocolHandler;
import org.eclipse.jetty.client.WWWAuthenticationProtocolHandler;
import org.eclipse.jetty.client.transport.HttpClientTransportOverHTTP;
import org.eclipse.jetty.http.HttpCookieStore;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http2.client.HTTP2Client;
import org.eclipse.jetty.http2.client.transport.HttpClientTransportOverHTTP2;
import org.eclipse.jetty.io.ClientConnector;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.io.SocketChannelEndPoint;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The configured upstream, and no other server: a request supplies only a path and a query. The
 * client follows no redirect, keeps no cookie, answers no challenge and decodes no body.
 */
public final class Origin {
  private static final Logger log = LoggerFactory.getLogger(Origin.class);
  private static final long CONNECT_TIMEOUT_MILLIS = 5_000;

  /** What a new HTTP/2 connection is expected to carry, until its server has said. */
  private static final int USUAL_STREAMS = 100;

  final HttpClient client;
  final URI base;
  final boolean isHttp2;

  /** Zero for gRPC, whose calls have deadlines of their own. */
  final long idleMillis;

  private final AtomicBoolean unreachable = new AtomicBoolean();

  public Origin(SidecarConfig config, Executor threads) {
    isHttp2 = config.upstream().isGrpc();
    base = config.upstream().base();
    long timeoutMillis = config.limits().timeout().toMillis();
    idleMillis = isHttp2 ? 0 : timeoutMillis;
    ClientConnector connector = new Connector();
    connector.setSelectors(1);
    if (config.upstream().hasTls()) {
      SslContextFactory.Client secure = new SslContextFactory.Client();
      secure.setSslContext(Port.sslContext(null, config.upstreamAuthorities()));
      connector.setSslContextFactory(secure);
    }
    client = new HttpClient(isHttp2 ? http2(connector) : http1(connector));
    client.setExecutor(threads);
    if (isHttp2) {
      client.setIdleTimeout(0);
    }
    client.setFollowRedirects(false);
    client.setHttpCookieStore(new HttpCookieStore.Empty());
    client.setUserAgentField(null);
    client.setDefaultRequestContentType(null);
    client.setConnectTimeout(Math.min(timeoutMillis, CONNECT_TIMEOUT_MILLIS));
    client.setMaxRequestHeadersSize(2 * Port.MAX_HEADER_BYTES);
    client.setMaxResponseHeadersSize(Port.MAX_HEADER_BYTES);
    int requests = config.limits().connections() + config.limits().concurrentLoads();
    client.setMaxConnectionsPerDestination(requests);
    client.setMaxRequestsQueuedPerDestination(requests);
    client.addEventListener(
        new LifeCycle.Listener() {
          @Override
          public void lifeCycleStarted(LifeCycle started) {
            client.getContentDecoderFactories().clear();
            ProtocolHandlers handlers = client.getProtocolHandlers();
            handlers.remove(RedirectProtocolHandler.NAME);
            handlers.remove(WWWAuthenticationProtocolHandler.NAME);
            handlers.remove(ProxyAuthenticationProtocolHandler.NAME);
            handlers.remove(ProcessingProtocolHandler.NAME);
            handlers.remove(EarlyHintsProtocolHandler.NAME);
            handlers.put(new Interims());
          }
        });
  }

  private static HttpClientTransport http1(ClientConnector connector) {
    HttpClientTransportOverHTTP transport = new HttpClientTransportOverHTTP(connector);
    transport.setHeaderCacheCaseSensitive(true);
    return transport;
  }

  /** Opens another connection whenever those that it has carry all the streams that they may. */
  private static HttpClientTransport http2(ClientConnector connector) {
    HTTP2Client http2 = new HTTP2Client(connector);
    http2.setInitialStreamRecvWindow(Port.STREAM_WINDOW_BYTES);
    http2.setInitialSessionRecvWindow(Port.SESSION_WINDOW_BYTES);
    HttpClientTransport transport = new HttpClientTransportOverHTTP2(http2);
    transport.setConnectionPoolFactory(
        to ->
            new MultiplexConnectionPool(
                to, to.getHttpClient().getMaxConnectionsPerDestination(), USUAL_STREAMS));
    return transport;
  }

  /** Returns what must run for requests to be sent. */
  public LifeCycle client() {
    return client;
  }

  public Exchange newExchange(String method, String target, HttpFields headers) {
    return new Exchange(this, method, target, headers);
  }

  void answered() {
    if (unreachable.get() && unreachable.getAndSet(false)) {
      log.info("The upstream {} answers again", base.getRawAuthority());
    }
  }

  void cannotBeReached(Throwable cause) {
    if (!unreachable.getAndSet(true)) {
      log.warn("The upstream {} cannot be reached: {}", base.getRawAuthority(), cause.toString());
    }
  }

  /**
   * An origin may answer and close before it has read an upload. Jetty would give up on the failed
   * write, with that answer unread. Here the write is dropped, and the read decides the outcome.
   */
  private static final class Connector extends ClientConnector {
    @Override
    protected EndPoint newEndPoint(
        SelectableChannel channel, ManagedSelector selector, SelectionKey key) {
      Port.keepAlive(((SocketChannel) channel).socket());
      return new SocketChannelEndPoint((SocketChannel) channel, selector, key, getScheduler()) {
        @Override
        public boolean flush(ByteBuffer... buffers) throws IOException {
          try {
            return super.flush(buffers);
          } catch (IOException e) {
            if (!isOpen()) {
              throw e;
            }
            for (ByteBuffer buffer : buffers) {
              buffer.position(buffer.limit());
            }
            return true;
          }
        }
      };
    }
  }
}
