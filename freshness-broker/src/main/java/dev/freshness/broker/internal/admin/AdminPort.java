package dev.freshness.broker.internal.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.freshness.broker.internal.config.BrokerConfig;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.security.GeneralSecurityException;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The admin port's HTTP server. Every route only reads. */
public final class AdminPort implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(AdminPort.class);
  private static final int MAX_THREADS = 64;

  static {
    // The JDK's server has no other settings, and by default waits for a slow client for ever.
    System.getProperties().putIfAbsent("sun.net.httpserver.maxReqTime", "10");
    System.getProperties().putIfAbsent("sun.net.httpserver.maxRspTime", "60");
    System.getProperties().putIfAbsent("sun.net.httpserver.nodelay", "true");
  }

  private final Supplier<BrokerConfig> config;
  private final Supplier<String> problem;
  private final Supplier<Optional<Snapshot>> snapshots;
  private final HttpServer server;
  private final ExecutorService executor =
      new ThreadPoolExecutor(
          0, MAX_THREADS, 1, TimeUnit.MINUTES, new SynchronousQueue<>(), AdminPort::newThread);

  // Made on first use, to keep them out of the broker's start.
  private @Nullable Metrics metrics;
  private @Nullable ObjectMapper json;

  /**
   * Starts listening.
   *
   * @param identity used if the file asks for HTTPS
   * @param problem gives why the broker is not ready, or an empty string
   * @param snapshots gives nothing once the broker has stopped
   */
  public AdminPort(
      InetSocketAddress address,
      KeyManager identity,
      Supplier<BrokerConfig> config,
      Supplier<String> problem,
      Supplier<Optional<Snapshot>> snapshots)
      throws IOException {
    this.config = config;
    this.problem = problem;
    this.snapshots = snapshots;
    this.server =
        config.get().security().protectsAdmin()
            ? https(address, identity)
            : HttpServer.create(address, 0);
    server.setExecutor(executor);
    server.createContext("/", this::handle);
    server.start();
  }

  private static HttpsServer https(InetSocketAddress address, KeyManager identity)
      throws IOException {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(new KeyManager[] {identity}, null, null);
      HttpsServer server = HttpsServer.create(address, 0);
      server.setHttpsConfigurator(new HttpsConfigurator(context));
      return server;
    } catch (GeneralSecurityException e) {
      throw new IOException("TLS cannot be set up", e);
    }
  }

  private static Thread newThread(Runnable task) {
    Thread thread = new Thread(task, "freshness-admin");
    thread.setDaemon(true);
    return thread;
  }

  public int port() {
    return server.getAddress().getPort();
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      Reply reply;
      try {
        reply = route(exchange);
      } catch (RuntimeException e) {
        log.warn("The admin port could not answer a request", e);
        reply = Reply.text(500, "internal error; see the broker's log");
      }
      send(exchange, reply);
    }
  }

  private Reply route(HttpExchange exchange) throws IOException {
    String method = exchange.getRequestMethod();
    if (!method.equals("GET") && !method.equals("HEAD")) {
      exchange.getResponseHeaders().set("Allow", "GET, HEAD");
      return Reply.text(405, "only GET and HEAD are allowed");
    }
    String path = exchange.getRequestURI().getPath();
    if (path.equals("/live")) {
      return Reply.text(200, "live");
    }
    Headers headers = exchange.getRequestHeaders();
    Optional<Reply> refusal =
        AdminAccess.refusal(
            config.get(), headers.getFirst("Host"), headers.getFirst("Authorization"));
    if (path.equals("/ready")) {
      // The reason names hosts and settings, so it is only for those who may see the status.
      String why = problem.get();
      return why.isEmpty()
          ? Reply.text(200, "ready")
          : Reply.text(503, refusal.isPresent() ? "not ready" : "not ready: " + why);
    }
    return refusal.isPresent() ? refusal.get() : data(path);
  }

  private Reply data(String path) throws IOException {
    return switch (path) {
      case "/" -> resource("dashboard.html", "text/html");
      case "/dashboard.css" -> resource("dashboard.css", "text/css");
      case "/dashboard.js" -> resource("dashboard.js", "text/javascript");
      case "/api/status", "/metrics" -> status(path.equals("/metrics"));
      default -> Reply.text(404, "the routes are /, /live, /ready, /metrics and /api/status");
    };
  }

  /** One at a time, so that readers of the status take at most one turn at the core's lock. */
  private synchronized Reply status(boolean asMetrics) throws IOException {
    Optional<StatusReport> status = snapshots.get().map(StatusReports::of);
    if (status.isEmpty()) {
      return Reply.text(503, "the broker has stopped");
    }
    if (asMetrics) {
      metrics = requireNonNullElseGet(metrics, Metrics::new);
      return new Reply(200, "text/plain; version=0.0.4", metrics.scrape(status.get()));
    }
    json = requireNonNullElseGet(json, ObjectMapper::new);
    return new Reply(200, "application/json", json.writeValueAsString(status.get()));
  }

  private static Reply resource(String name, String contentType) throws IOException {
    try (InputStream in = requireNonNull(AdminPort.class.getResourceAsStream(name))) {
      return new Reply(200, contentType, new String(in.readAllBytes(), UTF_8));
    }
  }

  private static void send(HttpExchange exchange, Reply reply) throws IOException {
    Headers headers = exchange.getResponseHeaders();
    headers.set("Content-Type", reply.contentType() + "; charset=utf-8");
    headers.set("Cache-Control", "no-store");
    headers.set("X-Content-Type-Options", "nosniff");
    headers.set(
        "Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'");
    if (reply.code() == 401) {
      headers.set("WWW-Authenticate", "Basic realm=\"Freshness\"");
    }
    if (exchange.getRequestMethod().equals("HEAD")) {
      exchange.sendResponseHeaders(reply.code(), -1);
      return;
    }
    byte[] body = reply.body().getBytes(UTF_8);
    exchange.sendResponseHeaders(reply.code(), body.length);
    exchange.getResponseBody().write(body);
  }

  @Override
  public void close() {
    server.stop(0);
    executor.shutdown();
  }
}
