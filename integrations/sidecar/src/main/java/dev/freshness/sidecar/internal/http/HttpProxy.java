package dev.freshness.sidecar.internal.http;

import dev.freshness.agent.spi.Host;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.sidecar.internal.Proxy;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Interims;
import dev.freshness.sidecar.internal.wire.Origin;
import dev.freshness.sidecar.internal.wire.Port;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** The sidecar's port in front of an HTTP/1.1 origin. */
public final class HttpProxy implements Proxy {
  private static final long MIN_IDLE_MILLIS = 60_000;

  private final Port port;
  private final Origin origin;
  private final Router router;
  private final ProxyHandler handler;

  public HttpProxy(SidecarConfig config, Routes.Http routes, Host agent, RouteQuery.Lender lender) {
    Duration idle =
        Duration.ofMillis(Math.max(config.limits().timeout().toMillis(), MIN_IDLE_MILLIS));
    port = Port.http1(config.listen(), config.tls(), config.limits().connections(), idle);
    origin = new Origin(config, port.threads());
    router = new Router(routes, agent, config.bytesPerRoute());
    handler =
        new ProxyHandler(
            config,
            router,
            origin,
            new Forwarding(config.upstream().base(), routes.preservesHost()),
            lender);
  }

  @Override
  public int start() throws IOException {
    return port.start(handler, origin.client());
  }

  @Override
  public Collection<ResponseCache<Stored>> caches() {
    return router.caches();
  }

  @Override
  public @Nullable RouteQuery query(Inbound inbound) {
    return handler.query(inbound, Interims.Listener.NONE);
  }

  @Override
  public void close() {
    port.close();
  }
}
