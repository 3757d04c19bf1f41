package dev.freshness.source.internal.kafka.debezium;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.sun.net.httpserver.HttpServer;
import dev.freshness.harness.internal.Ports;
import dev.freshness.source.internal.url.Endpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Serves the documents that a test gives it, to the login {@code me:hunter2}. */
final class JsonServer implements AutoCloseable {
  final Map<String, Object> documents = new ConcurrentHashMap<>();
  private final HttpServer server =
      HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);

  JsonServer() throws IOException {
    server.createContext(
        "/",
        exchange -> {
          Object document = documents.get(exchange.getRequestURI().getRawPath());
          String login = exchange.getRequestHeaders().getFirst("Authorization");
          int status = !"Basic bWU6aHVudGVyMg==".equals(login) ? 401 : document == null ? 404 : 200;
          byte[] body = new ObjectMapper().writeValueAsBytes(document);
          exchange.sendResponseHeaders(status, body.length);
          exchange.getResponseBody().write(body);
          exchange.close();
        });
    server.start();
  }

  Endpoint endpoint(String path, String password) {
    String address = Ports.HOST + ":" + server.getAddress().getPort();
    return new Endpoint(URI.create("http://" + address + path), "me", password);
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
