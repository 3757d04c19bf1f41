package dev.freshness.sidecar.internal;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.spi.Host;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.HostPort;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import dev.freshness.sidecar.internal.grpc.GrpcProxy;
import dev.freshness.sidecar.internal.http.HttpProxy;
import dev.freshness.sidecar.internal.peer.Peer;
import dev.freshness.sidecar.internal.peer.Peers;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running sidecar: an agent, the proxy's port, and the admin port if there is one. */
public final class Sidecar implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Sidecar.class);

  private final FreshnessAgent agent;
  private final Proxy proxy;
  private final @Nullable Peers peers;
  private @Nullable AdminPort admin;
  private int port;

  private Sidecar(SidecarConfig config) {
    try {
      agent = Host.start(config.agent());
    } catch (IllegalArgumentException e) {
      throw new ConfigException("broker: " + e.getMessage());
    }
    peers =
        config.peers() == null
            ? null
            : new Peers(config.peers(), config.limits(), config.upstream().base());
    RouteQuery.Lender lender = peers == null ? RouteQuery.Lender.NONE : peers;
    proxy =
        config.routes() instanceof Routes.Grpc routes
            ? new GrpcProxy(config, routes, Host.of(agent), lender)
            : new HttpProxy(config, (Routes.Http) config.routes(), Host.of(agent), lender);
  }

  /**
   * Starts a sidecar. Neither its upstream nor its brokers need be there yet.
   *
   * @throws IOException if a port cannot be opened
   */
  public static Sidecar start(SidecarConfig config) throws IOException {
    Sidecar sidecar = new Sidecar(config);
    HostPort opening = config.listen();
    try {
      sidecar.port = sidecar.proxy.start();
      if (sidecar.peers != null && config.peers() != null) {
        opening = config.peers().listen();
        sidecar.peers.start(sidecar.proxy::query);
      }
      if (config.admin() != null) {
        opening = config.admin();
        sidecar.admin = new AdminPort(opening, sidecar.proxy.caches(), sidecar.peers());
      }
    } catch (IOException e) {
      sidecar.close();
      Throwable cause = e.getCause() == null ? e : e.getCause();
      String why = opening.resolve().isUnresolved() ? "no such host" : cause.getMessage();
      throw new IOException("cannot listen on " + opening + ": " + why, e);
    }
    for (ResponseCache<?> cache : sidecar.proxy.caches()) {
      log.info(
          "Route {} {}",
          cache.store().name(),
          cache.rule().isBound()
              ? "keeps the bound of its keyspaces"
              : "has an estimated TTL, which promises nothing");
    }
    log.info(
        "Listening on {} for {}",
        new HostPort(config.listen().host(), sidecar.port),
        config.upstream());
    return sidecar;
  }

  List<Peer> peers() {
    return peers == null ? List.of() : peers.others();
  }

  public int port() {
    return port;
  }

  @Override
  public void close() {
    if (admin != null) {
      admin.close();
    }
    proxy.close();
    if (peers != null) {
      peers.close();
    }
    agent.close();
  }
}
