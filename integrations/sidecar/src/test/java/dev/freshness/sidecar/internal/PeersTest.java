package dev.freshness.sidecar.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.sidecar.internal.peer.Peer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Sidecars in front of one origin. A test picks the one that it calls by {@link #at}. */
class PeersTest extends HttpFixture {
  private static final String ROUTES =
      "routes: [{prefix: /, ttl: {static: 1h}}]\nignore-headers: [X-Forwarded-Host]\n";
  static final String ANN = "{certificate: ann.pem, key: ann.key, client-ca: ann.pem}";

  private final List<Sidecar> sidecars = new ArrayList<>();
  private final List<AutoCloseable> others = new CopyOnWriteArrayList<>();
  private final List<Integer> ports = new ArrayList<>();

  /** Long enough for a busy machine, where a test does not need it to pass. */
  private String timeout = "10s";

  @AfterEach
  void stopAll() throws Exception {
    sidecar = null;
    for (AutoCloseable other : others) {
      other.close();
    }
    sidecars.parallelStream().forEach(Sidecar::close);
  }

  static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  private void members(int count) throws IOException {
    while (ports.size() < count) {
      ports.add(freePort());
    }
  }

  private void join(String settings, String tls, int listenPort) throws Exception {
    String peers =
        "peers: {self: '127.0.0.1:%d', listen: '127.0.0.1:%d', members: %s, tls: %s, timeout: %s}"
            .formatted(
                ports.get(sidecars.size()),
                listenPort,
                ports.stream().map(port -> "'127.0.0.1:" + port + "'").toList(),
                tls,
                timeout);
    sidecars.add(
        Sidecars.start(
            Identities.directory(),
            "upstream: http://127.0.0.1:" + originPort + "\n" + settings + peers));
  }

  private void startAll(String... settings) throws Exception {
    members(settings.length);
    for (String each : settings) {
      join(each, ANN, ports.get(sidecars.size()));
    }
    await(() -> sidecars.stream().flatMap(one -> one.peers().stream()).allMatch(Peer::isUp));
  }

  static void await(BooleanSupplier condition) throws InterruptedException {
    for (int i = 0; i < 6_000 && !condition.getAsBoolean(); i++) {
      Thread.sleep(10);
    }
    assertThat(condition.getAsBoolean()).isTrue();
  }

  private PeersTest at(int index) {
    sidecar = sidecars.get(index);
    return this;
  }

  private static boolean isFromPeer(HttpResponse<?> response) {
    return header(response, "Cache-Status").endsWith("; peer");
  }

  private static List<String> paths(String prefix) {
    return IntStream.range(0, 40).mapToObj(i -> prefix + i).toList();
  }

  @Test
  void threeSidecarsLoadEachKeyOnceAndKeepCallersAndWritesStraight() throws Exception {
    startAll(ROUTES, ROUTES, ROUTES);
    behaviour = exchange -> exchange.ok("Age", "100");
    List<String> paths = paths("/");
    for (String path : paths) {
      var responses = IntStream.range(0, 3).mapToObj(i -> at(i).get(path)).toList();
      assertThat(responses).map(HttpResponse::body).containsOnly("#" + requests.get());
      assertThat(responses).filteredOn(PeersTest::isFromPeer).hasSize(2);
      assertThat(responses).allMatch(one -> Integer.parseInt(header(one, "Age")) >= 100);
      assertThat(header(at(0).get(path), "Cache-Status")).contains("hit");
    }
    assertThat(requests).hasValue(paths.size());

    behaviour = e -> e.reply(200, "for " + e.headers().get("Cookie"), "Vary", "Accept");
    for (String path : paths.subList(0, 5)) {
      assertThat(at(1).body(path, "Cookie", "ann")).isEqualTo("for ann");
      assertThat(at(2).body(path, "Cookie", "bob")).isEqualTo("for bob");
    }

    behaviour = exchange -> exchange.reply(200, "new");
    at(0).send("PUT", "/1");
    assertThat(paths).allMatch(path -> at(0).body(path).equals("new"));

    // What cannot be stored is not fetched twice for having gone through its owner.
    behaviour = exchange -> exchange.reply(403, "#" + exchange.number(), "Set-Cookie", "s=1");
    int before = requests.get();
    assertThat(paths("/private/").stream().map(path -> at(0).get(path)))
        .allMatch(one -> one.statusCode() == 403 && header(one, "Set-Cookie") != null)
        .anyMatch(PeersTest::isFromPeer);
    assertThat(requests).hasValue(before + paths.size());
  }

  @Test
  void sidecarsWhoseFilesDifferShareNothing() throws Exception {
    startAll(ROUTES, ROUTES.replace("Host]", "Host, X-Tenant]"), ROUTES.replace("1h", "2h"));
    behaviour = e -> e.reply(200, "for " + e.headers().get("X-Tenant"));
    for (String path : paths("/")) {
      at(1).get(path, "X-Tenant", "ann");
      HttpResponse<String> response = at(0).get(path, "X-Tenant", "bob");
      assertThat(response.body()).isEqualTo("for bob");
      assertThat(isFromPeer(response)).isFalse();
    }
  }

  @Test
  void aSidecarThatTheAuthorityDoesNotKnowNeitherAsksNorIsAsked() throws Exception {
    members(3);
    join(ROUTES, "{certificate: bob.pem, key: bob.key, client-ca: both.pem}", ports.get(0));
    join(ROUTES, ANN, ports.get(1));
    join(ROUTES, ANN, ports.get(2));
    // The second finds the third only by a later ping, and has pinged the first as often by then.
    await(() -> sidecars.get(1).peers().get(1).isUp());
    assertThat(sidecars.get(1).peers().get(0).isUp()).isFalse();
    assertThat(sidecars.get(0).peers()).noneMatch(Peer::isUp);
    assertThat(paths("/").stream().map(path -> at(0).get(path))).noneMatch(PeersTest::isFromPeer);
  }

  @Test
  void sidecarsWhoseTurnsAllWaitForEachOtherStillAnswer() throws Exception {
    timeout = "150ms";
    String oneTurn = ROUTES + "limits: {concurrent-loads: 1}\n";
    startAll(oneTurn, oneTurn);
    var responses = IntStream.range(0, 12).mapToObj(i -> at(i % 2).begin(to("/" + i))).toList();
    for (var response : responses) {
      assertThat(response.get(30, TimeUnit.SECONDS).statusCode()).isEqualTo(200);
    }
  }

  @Test
  void aSlowOriginIsWaitedForButASilentPeerIsLeftAfterOneTimeout() throws Exception {
    timeout = "600ms";
    members(2);
    int hidden = freePort();
    Gate gate = new Gate(ports.get(1), hidden);
    join(ROUTES, ANN, ports.get(0));
    join(ROUTES, ANN, hidden);
    Peer peer = sidecars.get(0).peers().get(0);
    await(peer::isUp);
    at(0);
    paths("/warm/").forEach(this::get);
    await(peer::isUp);

    behaviour = e -> CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS).execute(e::ok);
    var slow = paths("/slow/").stream().map(path -> begin(to(path))).toList();
    assertThat(slow.stream().map(CompletableFuture::join)).anyMatch(PeersTest::isFromPeer);

    behaviour = Exchange::ok;
    gate.closed = new CompletableFuture<>();
    assertThat(paths("/silent/").stream().map(this::get))
        .allMatch(response -> response.statusCode() == 200 && !isFromPeer(response));
    assertThat(peer.isUp()).isFalse();

    gate.closed.complete(true);
    await(peer::isUp);
    assertThat(paths("/again/").stream().map(this::get)).anyMatch(PeersTest::isFromPeer);

    sidecars.remove(1).close();
    assertThat(paths("/dead/").stream().map(this::get)).allMatch(one -> one.statusCode() == 200);
  }

  /** Passes connections on, and holds their bytes while it is closed. */
  private final class Gate {
    volatile CompletableFuture<Boolean> closed = CompletableFuture.completedFuture(true);

    Gate(int port, int target) throws IOException {
      InetAddress loopback = InetAddress.getLoopbackAddress();
      ServerSocket server = new ServerSocket(port, 8, loopback);
      others.add(server);
      inBackground(
          () -> {
            while (true) {
              Socket from = server.accept();
              others.add(from);
              inBackground(
                  () -> {
                    try (from;
                        Socket to = new Socket(loopback, target)) {
                      Stream.of(from, to).forEach(others::add);
                      inBackground(() -> copy(from, to));
                      copy(to, from);
                    }
                  });
            }
          });
    }

    private void copy(Socket from, Socket to) throws IOException {
      to.setTcpNoDelay(true);
      byte[] bytes = new byte[8192];
      for (int count; (count = from.getInputStream().read(bytes)) >= 0; ) {
        closed.join();
        to.getOutputStream().write(bytes, 0, count);
      }
    }
  }

  private interface Io {
    void run() throws IOException;
  }

  private static void inBackground(Io work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (IOException closed) {
                // Closing its socket is how it is stopped.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }
}
