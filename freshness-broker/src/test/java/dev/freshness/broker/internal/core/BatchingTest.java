package dev.freshness.broker.internal.core;

import static dev.freshness.broker.internal.core.BrokerRig.T;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.core.BrokerRig.Agent;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Update;
import dev.freshness.source.internal.SourceEvent;
import java.util.List;
import org.junit.jupiter.api.Test;

class BatchingTest {
  private final BrokerRig rig = new BrokerRig();
  private final Agent agent = rig.subscribed();

  @Test
  void tenThousandWritesToOneKeyInOneBatchCauseOneMessage() {
    agent.watch("a");
    for (int i = 1; i <= 10_000; i++) {
      rig.write("a", "v" + i);
      rig.write("unwatched", "v" + i);
    }
    rig.flush();

    assertThat(agent.batch().getUpdatesList())
        .map(u -> u.getRow().toStringUtf8())
        .containsExactly("v10000");
    assertThat(agent.batch().getInvalidatesList()).isEmpty();
  }

  @Test
  void anInvalidateEndsTheWatchAndEmptyBatchesAreStillSent() {
    long watch = agent.watch("a");
    rig.write("a", null);
    rig.flush();
    assertThat(agent.batch().getInvalidatesList()).containsExactly(watch);

    rig.write("a", "v2");
    rig.flush();
    assertThat(agent.batch().getProven()).isTrue();
    assertThat(agent.batch().getInvalidatesCount() + agent.batch().getUpdatesCount()).isZero();
  }

  @Test
  void aWatchIsRefusedIfItsKeyChangedAfterItsBatchOrIsOfAnotherShapeOrPlace() {
    Position before = agent.batch().getPosition();
    rig.write("a", "v2");
    rig.flush();
    Position after = agent.batch().getPosition();
    long changed = agent.watch(Key.of("a"), before);
    agent.watch(Key.of("a"), after);
    agent.watch(Key.of("b"), before);
    long integer = agent.watch(Key.of(1L), after);
    long otherEpoch = agent.watch(Key.of("b"), after.toBuilder().setEpoch(9).build());
    long ahead = agent.watch(Key.of("b"), after.toBuilder().setOffset(rig.offset + 1).build());
    rig.flush();

    assertThat(agent.batch().getRefusedList()).containsExactly(changed, integer, otherEpoch, ahead);
    assertThat(agent.batch().getAnsweredThrough()).isEqualTo(ahead);
  }

  @Test
  void aChangesOwnPositionLetsInAWatchThatAnotherBrokerHadCovered() {
    Position elsewhere = agent.batch().getPosition().toBuilder().setOffset(50).build();
    rig.apply(
        new SourceEvent.Changed("products", Key.of("seen"), null, 50),
        new SourceEvent.Changed("products", Key.of("unseen"), null, 51));
    rig.offset = 100;
    rig.flush();
    agent.watch(Key.of("seen"), elsewhere);
    long unseen = agent.watch(Key.of("unseen"), elsewhere);
    rig.flush();

    assertThat(agent.batch().getRefusedList()).containsExactly(unseen);
  }

  @Test
  void aLateUnwatchLeavesANewerWatchOfTheKey() {
    long old = agent.watch("a");
    long newer = agent.watch("a");
    agent.ask(request -> request.addUnwatches(old));
    rig.write("a", "v2");
    rig.flush();

    assertThat(agent.batch().getUpdatesList()).map(Update::getWatch).containsExactly(newer);
  }

  @Test
  void everySpellingOfAKeyFollowsItsRow() {
    List<Long> watches = List.of(agent.watch("ABC"), agent.watch("abc"));
    rig.write("abc", null);
    rig.flush();

    assertThat(agent.batch().getInvalidatesList()).containsExactlyInAnyOrderElementsOf(watches);
  }

  @Test
  void aKeyThatTheSourceCannotVouchForIsRefused() {
    long refused = agent.watch(BrokerRig.UNWATCHABLE);
    agent.watch("a");
    rig.flush();

    assertThat(agent.batch().getRefusedList()).containsExactly(refused);
  }

  @Test
  void aResetEndsAllWatchesAndRefusesThoseFromEarlierLoads() {
    Position before = agent.batch().getPosition();
    agent.watch("a");
    rig.apply(new SourceEvent.Reset("products", "TRUNCATE"));
    assertThat(agent.batch().getReset()).isTrue();
    rig.flush();
    long early = agent.watch(Key.of("b"), before);
    rig.flush();

    assertThat(agent.batch().getRefusedList()).containsExactly(early);
    assertThat(rig.core.status().keyspaces().get(0).watches()).isZero();
  }

  @Test
  void aBrokenKeyspaceSaysWhyAndProvesNothingUntilItIsDescribed() {
    rig.apply(new SourceEvent.Broken("products", "the table is gone"));
    rig.flush();
    assertThat(agent.batch().getDescription().getProblem()).isEqualTo("the table is gone");
    assertThat(rig.core.problem()).isEmpty();

    rig.apply(BrokerRig.described());
    rig.flush();
    assertThat(agent.batch().getProven()).isTrue();
  }

  @Test
  void aNewBoundKeepsWatchesButANewTableOrLostAccessEndsThem() {
    agent.watch("a");
    rig.core.configure(List.of(BrokerRig.keyspace("products", "products", T / 2)));
    assertThat(agent.batch().getDescription().getBoundNanos()).isEqualTo(T / 2);
    assertThat(agent.batch().getLapse()).isFalse();

    List<KeyspaceSettings> moved = List.of(BrokerRig.keyspace("products", "other", T));
    rig.core.configure(moved);
    assertThat(agent.batch().getReset()).isTrue();
    rig.apply(BrokerRig.described());
    rig.flush();
    assertThat(agent.batch().getProven()).isFalse();

    agent.allowed = false;
    rig.core.configure(moved);
    assertThat(agent.batch().getDescription().getProblem()).contains("token");
  }
}
