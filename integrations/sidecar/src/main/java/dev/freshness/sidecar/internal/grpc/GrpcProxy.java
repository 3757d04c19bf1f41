package dev.freshness.sidecar.internal.grpc;

import dev.freshness.agent.spi.Host;
import dev.freshness.grpc.internal.MethodTable;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.sidecar.internal.Proxy;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Origin;
import dev.freshness.sidecar.internal.wire.Port;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import java.io.IOException;
import java.util.Collection;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * The sidecar's port in front of a gRPC origin. It works on HTTP/2 itself, as a gRPC library would
 * replace a call's content type, user agent and compression with its own.
 */
public final class GrpcProxy implements Proxy {
  private static final Pattern GRPC = Pattern.compile("(?i)application/grpc([+;].*)?");

  private final MethodTable<ResponseCache<Stored>> caches;
  private final Port port;
  private final Origin origin;
  private final Methods methods;

  public GrpcProxy(SidecarConfig config, Routes.Grpc routes, Host agent, RouteQuery.Lender lender) {
    caches =
        routes
            .methods()
            .map((name, rule) -> ResponseCache.on(agent, name, rule, config.bytesPerRoute()));
    port = Port.http2(config.listen(), config.tls(), config.limits().connections());
    origin = new Origin(config, port.threads());
    methods = new Methods(caches, routes.schemas(), origin, lender, config);
  }

  @Override
  public int start() throws IOException {
    return port.start(new Calls(), origin.client());
  }

  @Override
  public Collection<ResponseCache<Stored>> caches() {
    return caches.values();
  }

  @Override
  public @Nullable RouteQuery query(Inbound inbound) {
    return methods.find(inbound.target).query(inbound, System.nanoTime());
  }

  @Override
  public void close() {
    port.close();
  }

  private final class Calls extends Handler.Abstract.NonBlocking {
    @Override
    public boolean handle(Request request, Response response, Callback done) {
      String type = String.valueOf(request.getHeaders().get(HttpHeader.CONTENT_TYPE));
      if (request.getMethod().equals("POST") && GRPC.matcher(type).matches()) {
        Methods.Method method = methods.find(request.getHttpURI().getPathQuery());
        new ProxiedCall(method, request, response, done).start();
      } else {
        response.setStatus(HttpStatus.UNSUPPORTED_MEDIA_TYPE_415);
        done.succeeded();
      }
      return true;
    }
  }
}
