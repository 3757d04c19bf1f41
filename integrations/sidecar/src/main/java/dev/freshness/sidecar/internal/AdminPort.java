package dev.freshness.sidecar.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.freshness.config.internal.HostPort;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Result;
import dev.freshness.sidecar.internal.peer.Peer;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Serves {@code /live} and {@code /metrics}, apart from the paths that are the upstream's. */
final class AdminPort implements AutoCloseable {
  private static final int THREADS = 4;

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final ExecutorService executor = Executors.newFixedThreadPool(THREADS);
  private final HttpServer server;

  AdminPort(HostPort address, Collection<? extends ResponseCache<?>> caches, List<Peer> peers)
      throws IOException {
    caches.forEach(this::register);
    for (Peer peer : peers) {
      Gauge.builder("freshness.sidecar.peer.up", peer, p -> p.isUp() ? 1 : 0)
          .description("1 while the peer is asked for its keys")
          .tag("peer", peer.address.toString())
          .register(registry);
    }
    server = HttpServer.create(address.resolve(), 0);
    server.createContext("/", this::handle);
    server.setExecutor(executor);
    server.start();
  }

  private void register(ResponseCache<?> cache) {
    Tags route = Tags.of("route", cache.store().name(), "freshness", cache.rule().label());
    for (Result result : Result.values()) {
      FunctionCounter.builder("freshness.sidecar.requests", cache, c -> (double) c.counted(result))
          .description("Requests on a route that caches, by how they were answered")
          .tags(route.and("result", result.name().toLowerCase(Locale.ROOT)))
          .register(registry);
    }
    FunctionCounter.builder(
            "freshness.sidecar.evictions", cache, c -> (double) c.store().stats().evictions())
        .description("Responses dropped to stay within cache-bytes")
        .tags(route)
        .register(registry);
    Gauge.builder("freshness.sidecar.entries", cache, c -> (double) c.store().stats().size())
        .description("Stored responses, expired ones included")
        .tags(route)
        .register(registry);
    Gauge.builder("freshness.sidecar.proven", cache, c -> c.store().status().isProven() ? 1 : 0)
        .description("1 while a broker keeps the route's responses past their bound")
        .tags(route)
        .register(registry);
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      switch (exchange.getRequestURI().getPath()) {
        case "/live" -> reply(exchange, 200, "live\n");
        case "/metrics" -> reply(exchange, 200, registry.scrape());
        default -> reply(exchange, 404, "the routes are /live and /metrics\n");
      }
    }
  }

  private static void reply(HttpExchange exchange, int status, String text) throws IOException {
    byte[] body = text.getBytes(UTF_8);
    boolean isHead = exchange.getRequestMethod().equals("HEAD");
    exchange.getResponseHeaders().set("Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    exchange.sendResponseHeaders(status, isHead ? -1 : body.length);
    if (!isHead) {
      exchange.getResponseBody().write(body);
    }
  }

  @Override
  public void close() {
    server.stop(0);
    executor.shutdown();
    registry.close();
  }
}
