package dev.freshness.sidecar.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** An origin that answers "#n" to its nth request, or as it is told, and a sidecar before it. */
abstract class HttpFixture {
  private static final HttpClient CLIENT =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();

  /** One request as the origin sees it. */
  record Exchange(
      int number,
      String method,
      String target,
      HttpFields headers,
      String body,
      Request request,
      Response response,
      Callback done) {
    void reply(int status, String text, String... namesAndValues) {
      response.setStatus(status);
      for (int i = 0; i < namesAndValues.length; i += 2) {
        response.getHeaders().add(namesAndValues[i], namesAndValues[i + 1]);
      }
      response.write(true, ByteBuffer.wrap(text.getBytes(UTF_8)), done);
    }

    void ok(String... namesAndValues) {
      reply(200, "#" + number, namesAndValues);
    }

    void hangUp() {
      request.getConnectionMetaData().getConnection().getEndPoint().close();
      done.failed(new IOException("hung up"));
    }
  }

  final AtomicInteger requests = new AtomicInteger();
  final Server origin = new Server();
  volatile Consumer<Exchange> behaviour = Exchange::ok;
  volatile Exchange last;
  Sidecar sidecar;
  int originPort;
  private final BlockingQueue<Exchange> held = new LinkedBlockingQueue<>();

  @BeforeEach
  void startOrigin() throws Exception {
    HttpConfiguration http = new HttpConfiguration();
    http.setUriCompliance(UriCompliance.UNSAFE);
    http.setHeaderCacheCaseSensitive(true);
    http.setSendDateHeader(false);
    ServerConnector connector = new ServerConnector(origin, new HttpConnectionFactory(http));
    connector.setHost("127.0.0.1");
    origin.addConnector(connector);
    origin.setHandler(
        new Handler.Abstract() {
          @Override
          public boolean handle(Request request, Response response, Callback done)
              throws IOException {
            Exchange exchange =
                new Exchange(
                    requests.incrementAndGet(),
                    request.getMethod(),
                    request.getHttpURI().getPathQuery(),
                    request.getHeaders().asImmutable(),
                    Content.Source.asString(request),
                    request,
                    response,
                    done);
            last = exchange;
            behaviour.accept(exchange);
            return true;
          }
        });
    origin.start();
    originPort = connector.getLocalPort();
  }

  @AfterEach
  void stop() throws Exception {
    origin.stop();
    if (sidecar != null) {
      sidecar.close();
    }
  }

  void start(String yaml) throws IOException {
    sidecar = Sidecars.start(Path.of(""), "upstream: http://127.0.0.1:" + originPort + "\n" + yaml);
  }

  void startWithRoute(String settings) throws IOException {
    start("routes: [{prefix: /users, " + settings + "}]");
  }

  void hold() {
    behaviour = held::add;
  }

  Exchange nextHeld() throws InterruptedException {
    Exchange exchange = held.poll(1, TimeUnit.MINUTES);
    if (exchange == null) {
      throw new AssertionError("no request reached the origin");
    }
    return exchange;
  }

  HttpRequest.Builder to(String target, String... namesAndValues) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + sidecar.port() + target));
    return namesAndValues.length == 0 ? request : request.headers(namesAndValues);
  }

  <T> CompletableFuture<HttpResponse<T>> begin(
      HttpRequest.Builder request, HttpResponse.BodyHandler<T> body) {
    return CLIENT.sendAsync(request.build(), body);
  }

  CompletableFuture<HttpResponse<String>> begin(HttpRequest.Builder request) {
    return begin(request, HttpResponse.BodyHandlers.ofString());
  }

  HttpResponse<String> get(String target, String... namesAndValues) {
    return begin(to(target, namesAndValues)).join();
  }

  String body(String target, String... namesAndValues) {
    return get(target, namesAndValues).body();
  }

  HttpResponse<String> send(String method, String target) {
    return begin(to(target).method(method, HttpRequest.BodyPublishers.ofString("data"))).join();
  }

  HttpResponse<String> head(String target) {
    return begin(to(target).method("HEAD", HttpRequest.BodyPublishers.noBody())).join();
  }

  boolean isCached(String target, String... namesAndValues) {
    return body(target, namesAndValues).equals(body(target, namesAndValues));
  }

  static String header(HttpResponse<?> response, String name) {
    return response.headers().firstValue(name).orElse(null);
  }

  /** Sends what a client library would refuse to, or would tidy up. */
  String raw(String requestLine, String... headers) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), sidecar.port())) {
      String lines = String.join("", Stream.of(headers).map(h -> h + "\r\n").toList());
      socket
          .getOutputStream()
          .write((requestLine + " HTTP/1.0\r\n" + lines + "\r\n").getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), ISO_8859_1);
    }
  }
}
