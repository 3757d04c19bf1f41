package dev.freshness.broker.internal.server;

import static dev.freshness.broker.internal.server.Clients.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.BrokerGrpc;
import dev.freshness.protocol.internal.wire.Hello;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import io.grpc.CallOptions;
import io.grpc.Status.Code;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class BrokerTest extends BrokerFixture {
  @Test
  void aChangeReachesItsWatchersAndNoOtherWatchEnds() throws Exception {
    start("");
    WireAgent products = clients.agent().subscribe("products");
    WireAgent prices = clients.agent().subscribe("prices");
    assertThat(products.watch("a", "b")).isEmpty();
    assertThat(prices.watch("a", "b")).isEmpty();

    source.change("products", 10, "b");
    source.change("prices", 10, "a");

    Batch updated = products.next(batch -> batch.getUpdatesCount() > 0);
    assertThat(updated.getProven()).isTrue();
    assertThat(updated.getUpdatesList()).singleElement().matches(update -> update.getWatch() == 2);
    assertThat(prices.next(batch -> batch.getInvalidatesCount() > 0).getInvalidatesList())
        .containsExactly(1L);
    assertThat(broker.status().keyspaces()).extracting(k -> k.watches()).containsExactly(2L, 1L);
  }

  @Test
  void theTimerProvesAnIdleKeyspaceAtItsOwnPace() throws Exception {
    start("  quick: {table: quick, bound: 20ms}\n");
    WireAgent agent = clients.agent().subscribe("quick");

    // Ticks driven only by heartbeats, or by the idle marks, would need far longer than this waits.
    await().until(() -> agent.rest().stream().filter(Batch::getProven).count() >= 50);
  }

  @Test
  void probesAndGrpcHealthFollowTheSource() throws Exception {
    start("");
    var health = HealthGrpc.newBlockingStub(clients.channel());
    HealthCheckRequest all = HealthCheckRequest.getDefaultInstance();
    await().until(() -> health.check(all).getStatus() == ServingStatus.SERVING);
    assertThat(clients.get("/ready").code()).isEqualTo(200);

    source.emit(new SourceEvent.Broken("prices", "the table is gone"));
    assertThat(clients.get("/ready").code()).isEqualTo(200);

    source.emit(new SourceEvent.Stopped("the slot is in use"));
    assertThat(clients.get("/ready"))
        .isEqualTo(new Clients.Response(503, "not ready: the slot is in use\n"));
    assertThat(clients.get("/live").code()).isEqualTo(200);
    await().until(() -> health.check(all).getStatus() == ServingStatus.NOT_SERVING);
  }

  @Test
  void anErrorInTheCoreStopsTheBrokerBeforeItProvesAnythingMore() throws Exception {
    start("");
    WireAgent bystander = clients.agent().subscribe("products");
    WireAgent trigger = clients.agent().subscribe("prices");
    IllegalStateException bug = new IllegalStateException("a bug");
    source.fold =
        key -> {
          throw bug;
        };

    trigger.sendWatches("a");

    assertThat(broker.failure().join()).isSameAs(bug);
    assertThat(broker.isReady()).isFalse();
    assertThat(bystander.awaitEnd().getCode()).isEqualTo(Code.UNAVAILABLE);
    await().until(() -> source.closed);
    assertThatThrownBy(() -> clients.get("/live")).isInstanceOf(IOException.class);
  }

  @Test
  void closingTellsTheAgentsAndClosesTheSource() throws Exception {
    start("");
    WireAgent agent = clients.agent().subscribe("products");

    broker.close();

    assertThat(agent.awaitEnd().getDescription()).isEqualTo("the broker is stopping");
    assertThat(source.closed).isTrue();
    assertThat(broker.failure()).isNotDone();
  }

  @Test
  void aPortInUseIsNamedBeforeTheDatabaseIsTouched() throws Exception {
    start("");
    for (String key : List.of("listen", "admin")) {
      FakeSource second = new FakeSource();
      String taken = broker.address().toString();
      BrokerConfig config =
          BrokerConfig.parse(FILE.replace(key + ": 127.0.0.1:0", key + ": " + taken));

      assertThatThrownBy(() -> Broker.start(config, second))
          .isInstanceOf(IOException.class)
          .hasMessageContainingAll("cannot listen on " + taken, "in use", '"' + key + '"');
      assertThat(second.captures).isEmpty();
    }
  }

  @Test
  void aSourceThatCannotStartIsClosed() {
    FakeSource refusing =
        new FakeSource() {
          @Override
          public void start(List<Capture> first, Consumer<List<SourceEvent>> events)
              throws SourceSetupException {
            throw new SourceSetupException("wrong password");
          }
        };

    assertThatThrownBy(() -> Broker.start(BrokerConfig.parse(FILE), refusing))
        .hasMessage("wrong password");
    assertThat(refusing.closed).isTrue();
  }

  @Test
  void aMalformedOrOversizedFrameEndsOnlyItsOwnStream() throws Exception {
    start("");
    WireAgent bystander = clients.agent().subscribe("products");
    var rawMethod =
        BrokerGrpc.getStreamMethod().toBuilder(new FrameBytes(), new FrameBytes()).build();
    var raw = clients.channel().newCall(rawMethod, CallOptions.DEFAULT);
    assertThatThrownBy(() -> ClientCalls.blockingUnaryCall(raw, new byte[] {-1, -1, -1}))
        .hasMessage("INVALID_ARGUMENT: a frame is not an AgentFrame");

    WireAgent large = clients.agent();
    large.send(
        AgentFrame.newBuilder().setHello(Hello.newBuilder().setAgentName("x".repeat(300_000))));
    // gRPC refuses it by its header, and resets the stream.
    assertThat(large.awaitEnd().getCode()).isEqualTo(Code.CANCELLED);

    assertThat(bystander.watch("a")).isEmpty();
    await().until(() -> broker.status().agents().size() == 1);
  }
}
