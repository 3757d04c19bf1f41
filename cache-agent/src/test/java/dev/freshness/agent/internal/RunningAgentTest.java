package dev.freshness.agent.internal;

import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;
import static org.awaitility.Awaitility.await;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeoutException;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The public API on real threads, against a gRPC server that is no broker. */
class RunningAgentTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static Server server;

  private final FreshnessAgent agent = builder().maxConcurrentLoads(2).build();

  @BeforeAll
  static void startServer() throws IOException {
    InetSocketAddress loopback = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    server =
        NettyServerBuilder.forAddress(loopback, InsecureServerCredentials.create()).build().start();
  }

  @AfterAll
  static void stopServer() {
    server.shutdownNow();
  }

  @AfterEach
  void close() {
    agent.close();
  }

  private static FreshnessAgent.Builder builder() {
    return FreshnessAgent.builder().brokers("127.0.0.1:" + server.getPort());
  }

  @Test
  void theValueTypeIsInferredAndTheLoaderRunsOffTheCallersThread() {
    FreshCache<Long, List<Thread>> cache =
        agent.cache("threads", Long.class).build(id -> List.of(Thread.currentThread()));

    assertThat(cache.get(1L)).doesNotContain(Thread.currentThread());
    assertThat(agent.caches()).containsExactly(cache);
  }

  @Test
  void theStatusSaysWhyThereIsNoStream() {
    FreshCache<Long, String> cache = agent.cache("products", Long.class).build(id -> "v");

    await().atMost(60, SECONDS).until(() -> cache.status().reason().contains("UNIMPLEMENTED"));
    assertThat(agent.sync(Duration.ofMillis(1))).isFalse();
  }

  @Test
  void getAllLoadsOnlyWhatIsMissingInOneCallAndCachesMissingRows() {
    List<Set<Long>> calls = new CopyOnWriteArrayList<>();
    FreshCache<Long, String> cache =
        agent
            .cache("products", Long.class)
            .bound(HOUR)
            .build(
                id -> "single",
                ids -> {
                  calls.add(ids);
                  return Map.of(3L, "bulk", 99L, "not asked for");
                });
    cache.get(1L);

    assertThat(cache.getAll(List.of(3L, 1L, 2L, 3L)))
        .containsExactly(entry(3L, "bulk"), entry(1L, "single"));
    assertThat(cache.get(2L)).isNull();
    assertThat(cache.get(99L)).isEqualTo("single");
    assertThat(calls).containsExactly(Set.of(2L, 3L));
  }

  @Test
  void getAllWithoutABulkLoaderTakesMoreKeysThanTheQueue() {
    try (FreshnessAgent small = builder().maxConcurrentLoads(2).maxQueuedLoads(3).build()) {
      FreshCache<Long, Long> cache = small.cache("products", Long.class).build(id -> -id);

      assertThat(cache.getAll(LongStream.range(0, 600).boxed().toList()))
          .hasSize(600)
          .containsEntry(599L, -599L);
    }
  }

  @Test
  void uncheckedExceptionsPassAndCheckedOnesAreWrapped() {
    FreshCache<Long, String> cache =
        agent
            .cache("products", Long.class)
            .build(
                id -> {
                  throw id == 1
                      ? new SQLException("checked")
                      : new ArithmeticException("unchecked");
                });

    assertThatThrownBy(() -> cache.get(1L))
        .isInstanceOf(CacheLoadException.class)
        .hasCauseInstanceOf(SQLException.class);
    assertThatThrownBy(() -> cache.get(2L)).isInstanceOf(ArithmeticException.class);
    assertThatThrownBy(cache.getAsync(2L)::join).hasCauseInstanceOf(ArithmeticException.class);
  }

  @Test
  void aTimeoutInterruptsTheLoaderAndFreesItsTurn() {
    try (FreshnessAgent hasty =
        builder().maxConcurrentLoads(1).loadTimeout(Duration.ofSeconds(1)).build()) {
      FreshCache<Long, Boolean> cache =
          hasty
              .cache("products", Long.class)
              .build(id -> id == 2 || new CountDownLatch(1).await(1, HOURS));

      assertThatThrownBy(() -> cache.get(1L)).hasCauseInstanceOf(TimeoutException.class);
      await().ignoreExceptions().until(() -> cache.get(2L));
    }
  }

  @Test
  void aBlockedCallbackHoldsUpNoOtherReader() throws InterruptedException {
    CountDownLatch loaded = new CountDownLatch(1);
    CompletableFuture<Boolean> released = new CompletableFuture<>();
    FreshCache<Long, Boolean> cache =
        agent.cache("products", Long.class).bound(HOUR).build(id -> loaded.await(1, HOURS));
    var first = cache.getAsync(1L).thenRun(released::join);
    var second = cache.getAsync(1L);
    var third = cache.getAsync(1L).thenRun(released::join);
    loaded.countDown();

    assertThat(second.join()).isTrue();
    released.complete(true);
    CompletableFuture.allOf(first, third).join();
  }

  @Test
  void readsOnTheLoadersThreadAndThroughTheContextAreRecorded() {
    FreshCache<Long, Long> rows = agent.cache("rows", Long.class).bound(HOUR).build(id -> id);
    FreshCache<String, Long> sums =
        agent
            .derived("sums", String.class)
            .build(
                (key, context) ->
                    rows.get(1L)
                        + CompletableFuture.supplyAsync(() -> context.get(rows, 2L)).join()
                        + context.getAsync(rows, 3L).join()
                        + context.getAll(rows, List.of(4L, 5L)).size());

    for (long part = 1; part <= 5; part++) {
      assertThat(List.of(sums.get("sum"), sums.get("sum"))).containsOnly(8L);
      assertThat(sums.stats().loads()).isEqualTo(part);
      rows.invalidate(part);
    }
  }

  @Test
  void manyNestedLoadsFinishUnderASmallCap() {
    FreshCache<Long, Long> rows = agent.cache("rows", Long.class).build(id -> id);
    FreshCache<Long, Long> inner =
        agent.derived("inner", Long.class).build((id, context) -> rows.get(id % 3));
    FreshCache<Long, Long> outer =
        agent.derived("outer", Long.class).build((id, context) -> inner.get(id % 5) + rows.get(id));

    var reads = LongStream.range(0, 200).mapToObj(outer::getAsync).toList();
    assertThat(reads.stream().map(CompletableFuture::join))
        .containsExactlyElementsOf(
            LongStream.range(0, 200).map(id -> id % 5 % 3 + id).boxed().toList());
  }

  @Test
  void aFloodOfKeysStaysWithinTheMaximumWeight() {
    FreshCache<Long, String> cache =
        agent
            .cache("products", Long.class)
            .bound(HOUR)
            .<String>maximumWeight(100, (id, text) -> text.length())
            .build(id -> "ten chars.");
    LongStream.range(0, 500).forEach(cache::get);

    assertThat(cache.stats().size()).isEqualTo(10);
    assertThat(cache.stats().evictions()).isEqualTo(490);
  }

  @Test
  void closingFailsWaitingAndLaterReads() {
    FreshCache<Long, Boolean> cache =
        agent
            .cache("products", Long.class)
            .bound(HOUR)
            .build(id -> id == 2 || new CountDownLatch(1).await(1, HOURS));
    cache.get(2L);
    var waiting = cache.getAsync(1L);
    agent.close();

    assertThatThrownBy(waiting::join).hasRootCauseMessage("the agent is closed");
    assertThatIllegalStateException().isThrownBy(() -> cache.get(2L));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "localhost",
        "localhost:0",
        "localhost:70000",
        "http://localhost:7070",
        "a:1,b:2",
        "a b:1"
      })
  void aBadAddressIsRefusedWithAnExample(String address) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> FreshnessAgent.builder().brokers(address))
        .withMessageContaining("127.0.0.1:7070");
  }

  @Test
  void settingsThatCannotWorkAreRefused(@TempDir Path folder) throws IOException {
    Path notPem = Files.writeString(folder.resolve("ca.pem"), "not a certificate");

    assertThatIllegalArgumentException()
        .isThrownBy(builder().tls(notPem)::build)
        .withMessageContaining("PEM");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder().token("a\nb"))
        .withMessageNotContaining("a\nb");
    assertThatIllegalStateException()
        .isThrownBy(() -> agent.cache("p", Long.class).bound(HOUR).loaderLag(HOUR).build(id -> id))
        .withMessageContaining("loaderLag");
  }
}
