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
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running sidecar: an agent, the proxy's port, and the admin port if there is one. */
public final class Sidecar implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Sidecar.class);

  private final FreshnessAgent agent;
  private final Proxy proxy;
  private @Nullable AdminPort admin;
  private int port;

  private Sidecar(SidecarConfig config) {
    try {
      agent = Host.start(config.agent());
    } catch (IllegalArgumentException e) {
      throw new ConfigException("broker: " + e.getMessage());
    }
    proxy =
        config.routes() instanceof Routes.Grpc routes
            ? new GrpcProxy(config, routes, Host.of(agent))
            : new HttpProxy(config, (Routes.Http) config.routes(), Host.of(agent));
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
      if (config.admin() != null) {
        opening = config.admin();
        sidecar.admin = new AdminPort(opening, sidecar.proxy.caches());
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

  public int port() {
    return port;
  }

  @Override
  public void close() {
    if (admin != null) {
      admin.close();
    }
    proxy.close();
    agent.close();
  }
}
