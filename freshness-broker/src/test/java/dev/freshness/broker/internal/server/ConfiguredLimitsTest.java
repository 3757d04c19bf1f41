package dev.freshness.broker.internal.server;

import static dev.freshness.broker.internal.server.Clients.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Request;
import io.grpc.Status;
import io.grpc.Status.Code;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each limit, from its setting to its metric, over real gRPC. */
class ConfiguredLimitsTest extends BrokerFixture {
  @Test
  void aLongKeyIsNotWatched() throws Exception {
    start("limits: {key-bytes: 32}");

    assertThat(clients.agent().subscribe("products").watch("k".repeat(30), "k".repeat(31)))
        .containsExactly(2L);
    assertThat(clients.timesPassed("key-bytes")).isEqualTo(1);
    assertThat(clients.metric("limit{limit=\"key-bytes\"}")).isEqualTo(32);
  }

  @Test
  void aLargeRowBecomesAnInvalidate() throws Exception {
    start("limits: {row-bytes: 1KiB}");
    WireAgent agent = clients.agent().subscribe("products");
    agent.watch("a");

    source.change("products", 1024, "a");
    agent.next(batch -> batch.getUpdatesCount() == 1);
    source.change("products", 1025, "a");
    agent.next(batch -> batch.getInvalidatesCount() == 1);

    assertThat(clients.timesPassed("row-bytes")).isEqualTo(1);
  }

  @Test
  void tooManyChangedKeysResetTheKeyspaceWhichThenRecovers() throws Exception {
    start("limits: {batch-keys: 2}");
    WireAgent agent = clients.agent().subscribe("products");
    agent.watch("a");

    source.change("products", 1, "x", "y", "z");

    agent.until(Batch::getReset);
    agent.next(Batch::getProven);
    assertThat(agent.watch("a")).isEmpty();
    assertThat(clients.timesPassed("batch-keys")).isEqualTo(1);
  }

  @Test
  void aHeavyBatchLosesItsRowsAndThenResets() throws Exception {
    start("limits: {batch-bytes: 4KiB}");
    WireAgent agent = clients.agent().subscribe("products");
    agent.watch("a");

    source.change("products", 3000, "a");
    assertThat(agent.next(batch -> batch.getInvalidatesCount() == 1).getReset()).isFalse();
    source.change("products", 1, keys("k", 100));
    agent.until(Batch::getReset);

    assertThat(clients.timesPassed("batch-bytes")).isPositive();
  }

  @Test
  void watchesAreRefusedPerAgentAndPerBrokerUntilThereIsRoom() throws Exception {
    start("limits: {watches: 3, watches-per-agent: 2}");
    WireAgent first = clients.agent().subscribe("products");
    WireAgent second = clients.agent().subscribe("products");

    assertThat(first.watch("a", "b", "c")).containsExactly(3L);
    assertThat(second.watch("a", "b")).containsExactly(2L);
    assertThat(clients.timesPassed("watches-per-agent")).isEqualTo(1);
    assertThat(clients.timesPassed("watches")).isEqualTo(1);

    first.close();
    await().until(() -> broker.status().agents().size() == 1);
    assertThat(second.watch("b")).isEmpty();
  }

  @Test
  void oneAgentTooManyIsToldWhy() throws Exception {
    start("limits: {agents: 1}");
    WireAgent first = clients.agent().subscribe("products");

    Status refusal = clients.agent().awaitEnd();

    assertThat(refusal.getCode()).isEqualTo(Code.RESOURCE_EXHAUSTED);
    assertThat(refusal.getDescription()).contains("limit of 1 agents");
    assertThat(clients.timesPassed("agents")).isEqualTo(1);
    first.close();
    await().until(() -> broker.status().agents().isEmpty());
    clients.agent().subscribe("products");
  }

  @Test
  void aSlowReaderGetsEveryFrameInOrder() throws Exception {
    start("");
    WireAgent slow = clients.agent().subscribe("products");
    WireAgent pacer = clients.agent().subscribe("products");
    slow.watch("a");
    pacer.watch("a");
    slow.stopReading();

    for (int size = 100_000; size < 100_010; size++) {
      source.change("products", size, "a");
      pacer.next(batch -> batch.getUpdatesCount() == 1);
    }
    assertThat(clients.metric("waiting_bytes")).isGreaterThan(500_000);
    slow.readOn();

    for (int size = 100_000; size < 100_010; size++) {
      assertThat(slow.next(batch -> batch.getUpdatesCount() == 1).getUpdates(0).getRow().size())
          .isEqualTo(size);
    }
    await().until(() -> clients.metric("waiting_bytes") == 0);
  }

  @Test
  void anAgentThatStopsReadingLosesItsStreamAndNobodyElseLosesAnything() throws Exception {
    start("limits: {waiting-bytes-per-agent: 32KiB}");
    WireAgent stuck = clients.agent().subscribe("prices");
    WireAgent healthy = clients.agent().subscribe("prices");
    stuck.stopReading();

    for (int round = 0; broker.status().agents().size() == 2; round++) {
      assertThat(round).isLessThan(200);
      String[] keys = keys(round + "-", 4000);
      healthy.watch(keys[0]);
      stuck.sendWatches(keys);
      source.change("prices", 1, keys);
      healthy.next(batch -> batch.getInvalidatesCount() == 1);
    }

    assertThat(clients.timesPassed("waiting-bytes-per-agent")).isEqualTo(1);
    assertThat(stuck.awaitEnd().getCode()).isIn(Code.RESOURCE_EXHAUSTED, Code.CANCELLED);
    assertThat(healthy.watch("a")).isEmpty();
  }

  @Test
  void pastTheLimitForAllAgentsTheOneThatHoldsTheMostLosesItsStream() throws Exception {
    start("limits: {waiting-bytes: 1MiB}");
    WireAgent stuck = clients.agent().subscribe("products");
    WireAgent healthy = clients.agent().subscribe("products");
    stuck.watch("a");
    healthy.watch("a");
    stuck.stopReading();

    for (int round = 0; round < 20; round++) {
      source.change("products", 100_000, "a");
      healthy.next(batch -> batch.getUpdatesCount() == 1);
    }

    assertThat(clients.timesPassed("waiting-bytes")).isEqualTo(1);
    assertThat(stuck.awaitEnd().getCode()).isIn(Code.RESOURCE_EXHAUSTED, Code.CANCELLED);
  }

  @Test
  void othersAreServedThroughoutAFloodWhoseMarksAreRationed() throws Exception {
    start("limits: {requested-mark-interval: 10ms}");
    WireAgent flooder = clients.agent().subscribe("prices");
    WireAgent healthy = clients.agent().subscribe("products");
    healthy.watch("a");
    AgentFrame.Builder flood = AgentFrame.newBuilder();
    for (int i = 0; i < 1000; i++) {
      flood.addRequests(Request.newBuilder().setMark(true).addReads(i));
    }
    AtomicBoolean done = new AtomicBoolean();
    AtomicLong frames = new AtomicLong();
    long startNanos = System.nanoTime();
    long marksBefore = broker.status().marks();
    CompletableFuture<Void> flooding =
        CompletableFuture.runAsync(
            () -> {
              while (!done.get() && !flooder.end.isDone()) {
                if (flooder.canSend()) {
                  flooder.send(flood);
                  frames.incrementAndGet();
                } else {
                  LockSupport.parkNanos(100_000);
                }
              }
            });

    for (int round = 0; round < 30 || frames.get() < 200; round++) {
      source.change("products", 10, "a");
      healthy.next(batch -> batch.getUpdatesCount() == 1);
    }
    done.set(true);
    flooding.join();

    long marks = broker.status().marks() - marksBefore;
    assertThat(flooder.end).isNotDone();
    assertThat(marks).isLessThan(10 + (System.nanoTime() - startNanos) / 9_000_000);
  }

  static String[] keys(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> prefix + i).toArray(String[]::new);
  }
}
