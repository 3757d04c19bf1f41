package dev.freshness.system.mesh;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.grpc.CacheRule;
import dev.freshness.grpc.CachingInterceptor;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Certificates;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.SidecarProcess;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Waits;
import dev.freshness.sidecar.internal.Sidecar;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import dev.freshness.system.Deployment;
import dev.freshness.system.Eventually;
import io.grpc.Channel;
import io.grpc.ClientInterceptors;
import io.grpc.ManagedChannel;
import io.grpc.ServerServiceDefinition;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Services over a real table, behind the interceptor and behind sidecars in their own processes.
 */
class BoundResponsesTest {
  private static final Duration BOUND = Duration.ofMillis(400);
  private static final int LARGE_MEBIBYTES = 128;
  private static final HttpClient CLIENT =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();

  private static final Deployment deployment = new Deployment();
  private static final AtomicReference<Runnable> afterNextLoad = new AtomicReference<>();
  private static volatile long replicaCatchesUpNanos;
  private static volatile long replicaVersion;
  private static ItemTable table;
  private static ItemLoader loader;
  private static TcpProxy link;
  private static SidecarProcess httpSidecar;
  private static List<Sidecar> peers;
  private static Channel viaSidecar;
  private static Channel viaInterceptor;

  @BeforeAll
  static void start(@TempDir Path directory) throws Exception {
    table = deployment.table("items", 100);
    loader = table.loader();
    BrokerProcess broker =
        deployment
            .broker(table.keyspace(BOUND), "  all: {table: items, key: [], bound: 400ms}\n")
            .launch();
    link = deployment.proxy(broker);
    String brokers = "broker: {addresses: ['%s']}\n".formatted(link.address());

    int httpPort = startHttpOrigin();
    httpSidecar =
        deployment.own(
            new SidecarProcess(
                """
                upstream: http://127.0.0.1:%d
                limits: {cache-bytes: 8MiB}
                routes:
                  - {prefix: "/items/{id}", keyspaces: {items: [id]}}
                  - {prefix: "/kept/{id}", keyspaces: {items: [id]}, invalidate-on-write: false}
                  - {prefix: "/replica/{id}", keyspaces: {items: [id]}, origin-lag: 300ms}
                  - {prefix: /all, keyspaces: {all: []}, subtree: true}
                  - {prefix: "/mine/{id}", keyspaces: {items: [id]}, credentials-ttl: 400ms}
                  - {prefix: /blobs, ttl: {static: 1h}}
                """
                        .formatted(httpPort)
                    + brokers,
                List.of("-Xmx48m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")));

    ServerServiceDefinition.Builder items = ServerServiceDefinition.builder("shop.Items");
    Rpcs.addUnary(items, "shop.Items/Get", BoundResponsesTest::load);
    Rpcs.addUnary(items, "shop.Items/Put", id -> table.write((int) id));
    io.grpc.Server grpcOrigin = Rpcs.serve(0, items.build());
    deployment.own(grpcOrigin::shutdownNow);
    SidecarProcess grpcSidecar =
        deployment.own(
            new SidecarProcess(
                """
                upstream: grpc://127.0.0.1:%d
                descriptors: '%s'
                routes: [{prefix: /, side-effect-free-only: true, keyspaces: {items: [value]}}]
                """
                        .formatted(grpcOrigin.getPort(), Rpcs.writeDescriptors(directory))
                    + brokers,
                BrokerProcess.SHORT_LIVED));

    CachingInterceptor caching =
        CachingInterceptor.builder(deployment.agent(link.address()))
            .cache("shop.Items/Get", CacheRule.boundTo("items", "value"))
            .build();
    viaInterceptor =
        ClientInterceptors.intercept(connect("127.0.0.1:" + grpcOrigin.getPort()), caching);
    peers = startPeers(directory, httpPort, List.of(link.address(), broker.address()));
    viaSidecar = connect(grpcSidecar.awaitListening().address());
    httpSidecar.awaitListening();
    broker.awaitReady();
  }

  /** Starts two peers in this JVM, each with its own way to the broker. */
  private static List<Sidecar> startPeers(Path directory, int originPort, List<String> brokers)
      throws Exception {
    Certificates.authority("peers", "EC").write(directory, "peer");
    List<String> members = brokers.stream().map(b -> "'127.0.0.1:" + Ports.free() + "'").toList();
    List<Sidecar> started = new ArrayList<>();
    for (String broker : brokers) {
      String yaml =
          """
          listen: 127.0.0.1:0
          upstream: http://127.0.0.1:%d
          broker: {addresses: ['%s']}
          ignore-headers: [X-Forwarded-Host]
          routes: [{prefix: "/items/{id}", keyspaces: {items: [id]}}]
          peers:
            self: %s
            members: %s
            tls: {certificate: peer.pem, key: peer.key, client-ca: peer.pem}
            timeout: 5s
          """
              .formatted(originPort, broker, members.get(started.size()), members);
      Path file = Files.writeString(directory.resolve("peer.yaml"), yaml);
      started.add(deployment.own(Sidecar.start(SidecarConfig.read(file))));
    }
    return started;
  }

  private static HttpRequest.Builder toPeer(int index, String target) {
    return HttpRequest.newBuilder(
        URI.create("http://127.0.0.1:" + peers.get(index).port() + target));
  }

  /** Returns a target of the row that the first peer owns. */
  private static String ownedByFirstPeer(int key) {
    AtomicReference<String> target = new AtomicReference<>();
    Eventually.holds(
        () -> {
          target.set("/items/" + key + "?X-Any=" + System.nanoTime());
          assertThat(send(toPeer(1, target.get())).headers().firstValue("Cache-Status").get())
              .endsWith("; peer");
        });
    return target.get();
  }

  private static Channel connect(String address) {
    ManagedChannel channel = Rpcs.connect(address);
    deployment.own(channel::shutdownNow);
    return channel;
  }

  private static long load(long id) {
    long version = loader.load(id).version();
    Runnable after = afterNextLoad.getAndSet(null);
    if (after != null) {
      after.run();
    }
    return version;
  }

  private static int startHttpOrigin() throws Exception {
    Server server = new Server();
    ServerConnector connector = new ServerConnector(server);
    connector.setHost("127.0.0.1");
    server.addConnector(connector);
    server.setHandler(
        new Handler.Abstract() {
          @Override
          public boolean handle(Request request, Response response, Callback done)
              throws IOException {
            answer(request, response);
            done.succeeded();
            return true;
          }
        });
    server.start();
    deployment.own(server::stop);
    return connector.getLocalPort();
  }

  /** The query asks for a response header. Validators are always taken to match. */
  private static void answer(Request request, Response response) throws IOException {
    String path = request.getHttpURI().getDecodedPath();
    int number = Integer.parseInt(path.substring(path.lastIndexOf('/') + 1));
    Request.extractQueryParameters(request)
        .forEach(field -> response.getHeaders().put(field.getName(), field.getValue()));
    if (path.startsWith("/blobs")) {
      try (OutputStream out = Content.Sink.asOutputStream(response)) {
        for (int i = 0; i < number; i++) {
          out.write(new byte[1 << 19]);
        }
      }
    } else if (request.getHeaders().contains("If-None-Match")
        || request.getHeaders().contains("If-Modified-Since")) {
      response.setStatus(304);
    } else {
      long version = request.getMethod().equals("PUT") ? table.write(number) : load(number);
      if (path.startsWith("/replica") && System.nanoTime() - replicaCatchesUpNanos < 0) {
        version = Math.min(version, replicaVersion);
      }
      Content.Sink.write(response, true, ByteBuffer.wrap(Long.toString(version).getBytes(UTF_8)));
    }
  }

  @AfterAll
  static void stop() {
    deployment.close();
  }

  private static HttpRequest.Builder to(String target) {
    return HttpRequest.newBuilder(URI.create("http://" + httpSidecar.address() + target));
  }

  private static HttpResponse<String> send(HttpRequest.Builder request) {
    return CLIENT.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString()).join();
  }

  private static long version(HttpRequest.Builder request) {
    return Long.parseLong(send(request).body());
  }

  /** Returns the three ways to read a key. */
  private static List<LongSupplier> readers(int key) {
    return List.of(
        () -> version(to("/items/" + key)),
        () -> Rpcs.call(viaSidecar, "shop.Items/Get", key),
        () -> Rpcs.call(viaInterceptor, "shop.Items/Get", key));
  }

  /** A plain TTL would pass every other check, but not this one. */
  private static void awaitRetained(List<LongSupplier> readers) {
    Eventually.holds(
        () -> {
          List<Long> versions = readers.stream().map(LongSupplier::getAsLong).toList();
          long loads = loader.loads();
          Waits.sleep(BOUND.multipliedBy(3).dividedBy(2));
          assertThat(readers).map(LongSupplier::getAsLong).isEqualTo(versions);
          assertThat(loader.loads()).isEqualTo(loads);
        });
  }

  private static void assertAWriteShowsWithinTheBound(int key, List<LongSupplier> readers) {
    long version = table.write(key);
    Waits.sleep(BOUND);
    assertThat(readers).map(LongSupplier::getAsLong).containsOnly(version);
  }

  @Test
  void responsesOutliveTheBoundUntilTheirRowChangesEvenWithoutTheBroker() {
    awaitRetained(readers(1));
    assertAWriteShowsWithinTheBound(1, readers(1));

    awaitRetained(readers(1));
    link.swallow();
    try {
      assertAWriteShowsWithinTheBound(1, readers(1));
    } finally {
      link.cut();
      link.heal();
    }
  }

  @Test
  void everySpellingOfAKeyAndTheWholeTableFollowTheRow() {
    List<LongSupplier> readers =
        List.of("/items/%32", "/items/002", "/items/2?X-Any=1", "/all/2").stream()
            .<LongSupplier>map(target -> () -> version(to(target)))
            .toList();
    awaitRetained(readers);
    assertAWriteShowsWithinTheBound(2, readers);
    assertThat(send(to("/items/2")).headers().firstValue("Cache-Status").orElseThrow())
        .endsWith("detail=bound");
  }

  @Test
  void whatLiesBelowABoundPathLivesForTheBoundAtMost() {
    // The origin reads the row that the path ends in, which is not the one that is watched.
    List<LongSupplier> below = List.of(() -> version(to("/items/12/reviews/13")));
    long before = below.get(0).getAsLong();
    awaitRetained(List.of(() -> version(to("/items/12"))));
    assertThat(below.get(0).getAsLong()).isEqualTo(before);
    assertAWriteShowsWithinTheBound(13, below);
  }

  @Test
  void aResponseForACookieIsAskedForAgainThoughItsRowStays() {
    HttpRequest.Builder withCookie = to("/mine/14").header("Cookie", "session=1");
    send(withCookie);
    awaitRetained(List.of(() -> version(to("/mine/14"))));
    long loads = loader.loads();
    send(withCookie);
    assertThat(loader.loads()).isEqualTo(loads + 1);
  }

  @Test
  void aResponseFromBeforeAWriteIsNotKeptHoweverLateItArrives() {
    awaitRetained(readers(3));
    for (LongSupplier reader : readers(4)) {
      long before = table.ledger().latest(4);
      afterNextLoad.set(
          () -> {
            table.write(4);
            Waits.sleep(BOUND);
          });
      assertThat(reader.getAsLong()).isEqualTo(before);
      assertThat(reader.getAsLong()).isEqualTo(before + 1);
    }
  }

  @Test
  void anOriginThatLagsAsMuchAsItSaysKeepsTheBound() {
    awaitRetained(List.of(() -> version(to("/items/10")), () -> version(to("/replica/11"))));
    replicaVersion = table.ledger().latest(10);
    replicaCatchesUpNanos = System.nanoTime() + Duration.ofMillis(300).toNanos();
    long written = table.write(10);
    // The change is delivered first, so no later one would correct what the replica gives.
    send(to("/items/10").header("Cache-Control", "no-cache"));
    send(to("/replica/10"));

    Waits.sleep(BOUND);
    assertThat(version(to("/replica/10"))).isEqualTo(written);
  }

  @Test
  void aPeersResponseIsRetainedAndItsWriterSeesItsWriteAtOnce() {
    String target = ownedByFirstPeer(15);
    List<LongSupplier> both =
        List.of(() -> version(toPeer(0, target)), () -> version(toPeer(1, target)));
    awaitRetained(both);
    long written = version(toPeer(1, target).PUT(HttpRequest.BodyPublishers.noBody()));
    assertThat(version(toPeer(1, target))).isEqualTo(written);
    assertAWriteShowsWithinTheBound(15, both);
  }

  @Test
  void aPeerThatHasNotHeardOfAChangeCannotMakeAnotherKeepTheOldResponse() {
    String target = ownedByFirstPeer(16);
    awaitRetained(List.of(() -> version(toPeer(0, target)), () -> version(toPeer(1, target))));
    // The owner is proven up to now, and then hears nothing more.
    send(toPeer(0, target).header("Cache-Control", "no-cache"));
    link.swallow();
    try {
      long written = table.write(16);
      long writtenNanos = System.nanoTime();
      // The other hears of the change, and then gets the old response from the owner.
      Eventually.holds(
          () ->
              assertThat(send(toPeer(1, target)).headers().firstValue("Cache-Status").get())
                  .doesNotContain("hit"));
      Waits.sleep(BOUND.minusNanos(Math.min(BOUND.toNanos(), System.nanoTime() - writtenNanos)));
      assertThat(version(toPeer(1, target))).isEqualTo(written);
    } finally {
      link.cut();
      link.heal();
    }
  }

  @Test
  void aWeakValidatorCannotKeepAnOldBodyAlive() {
    String date = "Tue, 15 Nov 1994 12:00:00 GMT";
    String weak = "/items/5?ETag=W/%22same%22";
    String dated = "/items/5?Last-Modified=" + date.replace(" ", "%20");
    String etag = send(to(weak)).headers().firstValue("ETag").orElseThrow();
    send(to(dated));
    send(to("/items/5?Cache-Control=stale-while-revalidate%3D60,max-age%3D0"));
    assertAWriteShowsWithinTheBound(
        5,
        List.of(
            () -> version(to("/items/5?Cache-Control=stale-while-revalidate%3D60,max-age%3D0")),
            () -> version(to(weak).header("If-None-Match", etag)),
            () -> version(to(dated).header("If-Modified-Since", date))));
  }

  @Test
  void aResponseFromAnotherCacheOrMarkedNoStoreIsNotKept() {
    awaitRetained(List.of(() -> version(to("/items/6"))));
    for (String query : List.of("Age=0", "Cache-Control=no-store")) {
      long loads = loader.loads();
      send(to("/items/6?" + query));
      send(to("/items/6?" + query));
      assertThat(loader.loads()).isEqualTo(loads + 2);
    }
  }

  @Test
  void aWriterSeesItsWriteAtOnce() {
    HttpRequest.BodyPublisher none = HttpRequest.BodyPublishers.noBody();
    awaitRetained(List.of(() -> version(to("/items/7")), () -> version(to("/kept/8"))));
    long written = version(to("/items/7").PUT(none));
    assertThat(version(to("/items/7"))).isEqualTo(written);

    written = version(to("/kept/8").PUT(none));
    assertThat(version(to("/kept/8").header("Cache-Control", "no-cache"))).isEqualTo(written);
    assertThat(Rpcs.call(viaSidecar, "shop.Items/Put", 9))
        .isLessThan(Rpcs.call(viaSidecar, "shop.Items/Put", 9));
  }

  @Test
  void aSmallHeapPassesMoreThanItHoldsAndSaysWhatItDid() throws IOException {
    CompletableFuture<HttpResponse<InputStream>> large =
        CLIENT.sendAsync(
            to("/blobs/" + 2 * LARGE_MEBIBYTES).build(), HttpResponse.BodyHandlers.ofInputStream());
    // Meanwhile nobody reads that one, and these would fill the heap if all were kept.
    for (int i = 0; i < 120; i++) {
      assertThat(send(to("/blobs/1?X-Any=" + i)).body()).hasSize(1 << 19);
    }
    try (InputStream in = large.join().body()) {
      assertThat(in.transferTo(OutputStream.nullOutputStream())).isEqualTo(LARGE_MEBIBYTES << 20);
    }

    URI metrics = URI.create("http://" + httpSidecar.adminAddress() + "/metrics");
    assertThat(send(HttpRequest.newBuilder(metrics)).body())
        .contains(
            "freshness_sidecar_requests_total{freshness=\"estimated-ttl\",result=\"miss\","
                + "route=\"/blobs\"} 121")
        .containsPattern("freshness_sidecar_evictions_total.*blobs\"} 1\\d\\d");
  }
}
