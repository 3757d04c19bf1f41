package dev.freshness.broker.internal.core;

import static dev.freshness.broker.internal.core.BrokerRig.T;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.freshness.broker.internal.core.BrokerRig.Agent;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.protocol.internal.wire.Update;
import io.grpc.Status;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class CoreLimitsTest {
  private static final Limits SMALL =
      new Limits(16, 8, 4, 1 << 20, 2, 3, 2, 400, 2, Duration.ofMillis(1));

  private final BrokerRig rig = new BrokerRig(SMALL);
  private final Agent agent = rig.subscribed();

  private long timesPassed(Limits.Kind kind) {
    return rig.core.status().limitsPassed().get(kind);
  }

  @Test
  void watchesPastALimitAreRefused() {
    Agent other = rig.subscribed();
    long longKey = agent.watch("k".repeat(16));
    agent.watch("a");
    agent.watch("b");
    long third = agent.watch("c");
    other.watch("a");
    long fourth = other.watch("b");
    rig.flush();

    assertThat(agent.batch().getRefusedList()).containsExactly(longKey, third);
    assertThat(other.batch().getRefusedList()).containsExactly(fourth);
    assertThat(agent.batch().getRefusal()).endsWith("limits.watches-per-agent");
    assertThat(other.batch().getRefusal()).endsWith("limits.watches");
    assertThat(List.of(Limits.Kind.KEY_BYTES, Limits.Kind.WATCHES_PER_AGENT, Limits.Kind.WATCHES))
        .map(this::timesPassed)
        .containsOnly(1L);
  }

  @Test
  void aLargeRowIsInvalidatedAndALargeBatchResetsTheKeyspace() {
    long watch = agent.watch("a");
    rig.write("a", "more than eight");
    rig.flush();
    assertThat(agent.batch().getInvalidatesList()).containsExactly(watch);

    List.of("a", "b", "c", "d", "e").forEach(key -> rig.write(key, "v"));
    assertThat(agent.batch().getReset()).isTrue();
    assertThat(timesPassed(Limits.Kind.BATCH_KEYS)).isEqualTo(1);
  }

  @Test
  void aWatchOlderThanTheRecordOfChangesIsRefused() {
    Position forgotten = agent.batch().getPosition();
    for (String key : List.of("a", "b", "c", "d", "e")) {
      rig.write(key, "v");
      rig.flush();
    }
    long watch = agent.watch(Key.of("a"), forgotten);
    rig.flush();

    assertThat(agent.batch().getRefusedList()).containsExactly(watch);
    assertThat(agent.batch().getRefusal()).isEmpty();
  }

  @Test
  void askingForADescriptionCostsNoMark() {
    rig.flush();
    rig.now += T / 100;
    long marks = rig.core.status().marks();
    agent.ask(request -> request.setSubscription(2).setSubscribe("products").setUnsubscribe(true));

    assertThat(agent.batch().getDescription().getBoundNanos()).isEqualTo(T);
    assertThat(rig.core.status().marks()).isEqualTo(marks);
  }

  @Test
  void aSlowAgentGetsInvalidatesAndAStuckOneLosesItsStream() {
    long watch = agent.watch("a");
    agent.waitingBytes = 200;
    rig.write("a", "v");
    rig.flush();
    assertThat(agent.batch().getInvalidatesList()).containsExactly(watch);

    agent.waitingBytes = 400;
    rig.flush();
    assertThat(agent.closedWith.getCode()).isEqualTo(Status.Code.RESOURCE_EXHAUSTED);
    assertThat(rig.core.status().agents()).isEmpty();
  }

  @Test
  void onlyTheSubscriptionPastTheLimitIsRefused() {
    long watch = agent.watch("a");
    for (int i = 2; i <= 10_001; i++) {
      int id = i;
      agent.ask(request -> request.setSubscription(id).setSubscribe("other"));
    }
    assertThat(agent.batch().getSubscription()).isEqualTo(10_001);
    assertThat(agent.batch().getDescription().getProblem()).contains("limit of 10000 caches");
    assertThat(agent.frames.get(0).getDirectory().getMaxSubscriptions()).isEqualTo(10_000);

    agent.ask(request -> request.setSubscription(10_001).setMark(true));
    rig.write("a", null);
    rig.flush();
    assertThat(agent.closedWith).isNull();
    assertThat(agent.batch().getInvalidatesList()).containsExactly(watch);

    agent.ask(request -> request.setSubscription(2).setUnsubscribe(true));
    agent.ask(request -> request.setSubscription(10_002).setSubscribe("products"));
    assertThat(agent.batch().getDescription().getProblem()).isEmpty();
  }

  @Test
  void anAgentPastTheLimitIsToldWhyAndASilentOneIsForgotten() {
    rig.subscribed();
    assertThat(rig.new Agent().closedWith.getDescription()).contains("limit of 2 agents");

    while (rig.now < 40 * T) {
      rig.flush();
    }
    assertThat(agent.closedWith.getDescription()).contains("silent");
  }

  @Test
  void aRepeatedFrameIsIgnoredAndAGapEndsTheStream() {
    AgentFrame frame = agent.frame(request -> request.addWatchesBuilder().setNumber(1));
    rig.core.receive(agent.session, frame);
    rig.core.receive(agent.session, frame);
    assertThat(agent.closedWith).isNull();

    agent.sequence++;
    agent.ask(request -> {});
    assertThat(agent.closedWith.getDescription()).contains("missing");
  }

  @Test
  void mangledFramesCostOnlyTheirSendersStream() {
    BrokerRig large = new BrokerRig();
    Agent honest = large.subscribed();
    long watch = honest.watch("a");
    SplittableRandom random = new SplittableRandom(42);
    int closed = 0;
    for (int i = 0; i < 5_000; i++) {
      Agent rogue = large.new Agent();
      Position since = Position.newBuilder().setEpoch(random.nextLong()).setOffset(1).build();
      byte[] bytes =
          rogue
              .frame(
                  request ->
                      request
                          .setSubscribe("products")
                          .addReads(watch)
                          .addUnwatches(watch)
                          .setReport(
                              Report.newBuilder()
                                  .setHits(random.nextLong())
                                  .setStaleMisses(random.nextLong())
                                  .setMissNanos(random.nextLong())
                                  .setLagNanos(random.nextLong()))
                          .addWatchesBuilder()
                          .setNumber(watch)
                          .setKey(Key.of("a").toByteString())
                          .setSince(since))
              .toByteArray();
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(256);
      try {
        large.core.receive(rogue.session, AgentFrame.parseFrom(bytes));
      } catch (InvalidProtocolBufferException e) {
        assertThat(rogue.frames).isEmpty();
      }
      closed += rogue.closedWith == null ? 0 : 1;
      large.core.closed(rogue.session);
    }
    large.flush();
    large.write("a", "v2");
    large.flush();

    assertThat(closed).isGreaterThan(100);
    assertThat(honest.batch().getUpdatesList()).map(Update::getWatch).containsExactly(watch);
  }
}
