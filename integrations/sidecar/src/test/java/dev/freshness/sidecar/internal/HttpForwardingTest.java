package dev.freshness.sidecar.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketTimeoutException;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.Callback;
import org.junit.jupiter.api.Test;

/** What reaches the origin and the client, and what does not. */
class HttpForwardingTest extends HttpFixture {
  private static final String AN_HOUR = "ttl: {static: 1h}";

  @Test
  void nothingButTheUpstreamIsEverContacted() throws IOException {
    startWithRoute(AN_HOUR);
    try (ServerSocket bystander = new ServerSocket(0, 8, InetAddress.getLoopbackAddress())) {
      String other = "127.0.0.1:" + bystander.getLocalPort();
      assertThat(raw("GET http://" + other + "/users/1?a=b", "Host: " + other)).endsWith("#1");
      assertThat(last.target()).isEqualTo("/users/1?a=b");
      assertThat(last.headers().get("Host")).isEqualTo("127.0.0.1:" + originPort);
      assertThat(raw("GET //" + other + "/x")).endsWith("#2");
      assertThat(raw("CONNECT " + other, "Host: " + other)).contains(" 501 ");

      behaviour = exchange -> exchange.reply(302, "", "Location", "http://" + other + "/");
      assertThat(header(get("/users/2"), "Location")).isEqualTo("http://" + other + "/");

      bystander.setSoTimeout(1);
      assertThatThrownBy(bystander::accept).isInstanceOf(SocketTimeoutException.class);
    }
  }

  @Test
  void aTargetArrivesAsItWasWritten() throws IOException {
    startWithRoute(AN_HOUR);
    for (String target :
        List.of(
            "/users/a%2Fb",
            "/users/x/../y",
            "/users//1",
            "//users/1",
            "/users/1;v=2",
            "/users/%2e%2e/x",
            "/users/%E2%82%AC%FF",
            "/users?q=a|b&c={1}",
            "/users?q=100%&r=%zz+",
            "/users?")) {
      assertThat(raw("GET " + target)).as(target).contains(" 200 ");
      assertThat(last.target()).isEqualTo(target);
    }
    assertThat(raw("OPTIONS *")).contains(" 200 ");
    assertThat(last.target()).isEqualTo("*");
  }

  @Test
  void charactersThatShouldHaveBeenEscapedKeepTheirMeaning() throws IOException {
    startWithRoute(AN_HOUR);
    raw("GET /users/€?q=日本");
    assertThat(last.target()).isEqualTo("/users/%E2%82%AC?q=%E6%97%A5%E6%9C%AC");
  }

  @Test
  void headersOfOneConnectionStopAndNoOthersAreMadeUp() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = e -> e.ok("Connection", "x-hop", "X-Hop", "1", "X-End", "1", "X-End", "2");
    String response =
        raw("GET /users/1", "Connection: x-mine", "X-Mine: 1", "Proxy-Authorization: p", "X-A: b");

    assertThat(last.headers().getFieldNamesCollection())
        .containsExactlyInAnyOrder(
            "X-A", "Via", "Host", "Forwarded", "X-Forwarded-For", "X-Forwarded-Proto");
    assertThat(response).doesNotContainIgnoringCase("x-hop").contains("X-End: 1\r\nX-End: 2");
  }

  @Test
  void theOriginIsToldWhoCalledAndHow() throws IOException {
    startWithRoute(AN_HOUR);
    raw("GET /users/1", "Host: shop.test:81");
    assertThat(last.headers().get("Forwarded"))
        .isEqualTo("for=127.0.0.1;host=\"shop.test:81\";proto=http");
    assertThat(last.headers().get("X-Forwarded-Proto")).isEqualTo("http");

    raw(
        "POST /other",
        "X-Forwarded-For: 127.0.0.9",
        "X-Forwarded-Proto: https",
        "Forwarded: for=a");
    assertThat(last.headers().getValuesList("X-Forwarded-For"))
        .containsExactly("127.0.0.9, 127.0.0.1");
    assertThat(last.headers().get("Forwarded")).isEqualTo("for=a, for=127.0.0.1;proto=https");
  }

  @Test
  void aLocationThatNamesTheOriginIsPointedAtEachClientsOwnHost() throws IOException {
    start("routes: [{prefix: /, ttl: {static: 1h}}]\nignore-headers: [X-Forwarded-Host]");
    behaviour = e -> e.reply(308, "", "Location", "http://" + e.headers().get("Host") + "/a/?b");
    assertThat(raw("GET /a", "Host: one.test")).contains("Location: http://one.test/a/?b\r");
    assertThat(raw("GET /a", "Host: two.test:8")).contains("Location: http://two.test:8/a/?b\r");
    assertThat(requests).hasValue(1);
    assertThat(raw("POST /a", "Host: one.test", "X-Forwarded-Proto: https"))
        .contains("Location: https://one.test/a/?b\r");

    String other = "http://127.0.0.1:" + originPort + "0/";
    behaviour = e -> e.reply(302, "", "Location", other);
    assertThat(header(get("/b"), "Location")).isEqualTo(other);
  }

  @Test
  void aPreservedHostReachesTheOriginAndIsAlwaysPartOfTheKey() throws IOException {
    start(
        """
        routes: [{prefix: /, ttl: {static: 1h}}]
        preserve-host: true
        ignore-headers: [Host, X-Forwarded-Host]
        """);
    behaviour = e -> e.reply(200, "at " + e.headers().getValuesList("Host"));
    for (String host : List.of("one.test", "two.test", "one.test")) {
      assertThat(raw("GET /", "Host: " + host)).endsWith("at [" + host + "]");
    }
    assertThat(requests).hasValue(2);
  }

  @Test
  void anEncodedBodyAndAHeadAndAnEmptyResponsePassAsTheyAre() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = exchange -> exchange.reply(200, "not really", "Content-Encoding", "gzip");
    assertThat(body("/users/1", "Accept-Encoding", "gzip")).isEqualTo("not really");
    assertThat(header(head("/other"), "Content-Length")).isEqualTo("10");

    for (int status : List.of(204, 304)) {
      behaviour = exchange -> exchange.reply(status, "");
      assertThat(get("/users/" + status).statusCode()).isEqualTo(status);
      assertThat(get("/other").statusCode()).isEqualTo(status);
    }
  }

  @Test
  void anUploadOfUnknownLengthPassesAfterAContinue() throws IOException {
    startWithRoute(AN_HOUR);
    String large = "x".repeat(1_000_000);
    var chunked = BodyPublishers.fromPublisher(BodyPublishers.ofString(large));
    assertThat(begin(to("/users").expectContinue(true).POST(chunked)).join().body())
        .isEqualTo("#1");
    assertThat(last.body()).isEqualTo(large);
    assertThat(last.headers().get("Content-Type")).isNull();
  }

  @Test
  void aLargeBodyIsWholeAndUncachedWithOrWithoutALength() throws IOException {
    start("routes: [{prefix: /, ttl: {static: 1h}}]\nlimits: {response-bytes: 64KiB}");
    String large = "0123456789".repeat(30_000);
    behaviour = exchange -> exchange.reply(200, large + exchange.number());
    assertThat(List.of(body("/a"), body("/a"))).containsExactly(large + 1, large + 2);

    behaviour = e -> write(e, large, () -> write(e, "" + e.number(), e.done()::succeeded));
    assertThat(List.of(body("/b"), body("/b"))).containsExactly(large + 3, large + 4);
    behaviour = e -> write(e, "small", () -> write(e, "" + e.number(), e.done()::succeeded));
    assertThat(List.of(body("/c"), body("/c"))).containsOnly("small5");
  }

  private static void write(Exchange exchange, String text, Runnable next) {
    Content.Sink.write(
        exchange.response(), false, text, Callback.from(next, exchange.done()::failed));
  }

  @Test
  void aSlowStreamReachesItsClientBeforeItEnds() throws Exception {
    startWithRoute(AN_HOUR);
    hold();
    var response = begin(to("/users/events"), BodyHandlers.ofInputStream());
    Exchange stream = nextHeld();
    write(stream, "one", () -> {});
    try (InputStream in = response.join().body()) {
      assertThat(in.readNBytes(3)).asString(UTF_8).isEqualTo("one");
      write(stream, "two", stream.done()::succeeded);
      assertThat(in.readAllBytes()).asString(UTF_8).isEqualTo("two");
    }
    behaviour = Exchange::ok;
    assertThat(body("/users/events")).isEqualTo("#2");
  }

  @Test
  void aBodyThatBreaksOffIsNeitherStoredNorPassedOffAsWhole() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour =
        exchange -> {
          exchange.response().getHeaders().put("Content-Length", "100");
          write(exchange, "half", exchange::hangUp);
        };
    assertThat(get("/users/1").statusCode()).isEqualTo(502);
    behaviour = exchange -> write(exchange, "half", exchange::hangUp);
    assertThat(begin(to("/other")).handle((got, cut) -> cut != null || got.statusCode() == 502))
        .succeedsWithin(Duration.ofMinutes(1))
        .isEqualTo(true);
    behaviour = exchange -> exchange.reply(200, "whole");
    assertThat(body("/users/1")).isEqualTo("whole");
  }

  @Test
  void aSilentOriginGives504() throws IOException {
    start("routes: [{prefix: /users, ttl: {static: 1h}}]\nlimits: {timeout: 300ms}");
    hold();
    // A machine that is too busy to connect in that time gives a 502.
    assertThat(get("/users/1").statusCode()).isIn(504, requests.get() == 0 ? 502 : 504);
  }

  @Test
  void clientsOfAKeyThatFailsTakeTurnsAtTheOrigin() throws Exception {
    start("routes: [{prefix: /, ttl: {static: 1h}}]\nlimits: {concurrent-loads: 2}");
    for (int status : List.of(503, 404)) {
      AtomicInteger atOnce = new AtomicInteger();
      AtomicInteger most = new AtomicInteger();
      behaviour =
          exchange -> {
            most.accumulateAndGet(atOnce.incrementAndGet(), Math::max);
            CompletableFuture.delayedExecutor(5, TimeUnit.MILLISECONDS)
                .execute(
                    () -> {
                      atOnce.decrementAndGet();
                      exchange.reply(status, "the origin's");
                    });
          };
      var clients = Stream.generate(() -> begin(to("/" + status))).limit(30).toList();
      assertThat(clients.stream().map(client -> client.join().body())).containsOnly("the origin's");
      assertThat(most.get()).isLessThanOrEqualTo(2);
    }
  }

  @Test
  void loadsPastTheLimitsAreTurnedAway() throws Exception {
    start(
        "routes: [{prefix: /, ttl: {static: 1h}}]\nlimits: {concurrent-loads: 1, queued-loads: 0}");
    hold();
    var first = begin(to("/1"));
    Exchange running = nextHeld();
    assertThat(get("/2").statusCode()).isEqualTo(503);
    running.ok();
    assertThat(first.join().body()).isEqualTo("#1");
  }
}
