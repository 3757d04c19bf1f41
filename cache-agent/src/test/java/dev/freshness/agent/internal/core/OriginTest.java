package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.T;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.agent.internal.Logs;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Origin;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

/** A cache is proven only by the data that its loader reads. */
class OriginTest {
  private static final Description EAST = from("1", "a");
  private static final Description WEST = from("2", "b");

  private static Description from(String server, String instance) {
    Origin.Builder origin =
        Origin.newBuilder().setServer(server).setInstance(instance).setDatabase("shop");
    return Rig.DESCRIPTION.toBuilder().setOrigin(origin.setTable("products")).build();
  }

  private static void describe(Rig.Stream broker, Description description) {
    broker.description = description;
    if (!broker.subscriptions.isEmpty()) {
      broker.batch(batch -> batch.setDescription(description).setLapse(true).setReset(true));
    }
  }

  /** Returns whether a new entry outlives the bound, while the brokers send batches. */
  private static boolean retains(Rig rig, CacheCore<Long, String> cache) {
    rig.advanceProven(T);
    cache.invalidate(1L);
    rig.load(cache, 1, "v1");
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");
    rig.advanceProven(2 * T);
    boolean retained = rig.peek(cache, 1).equals("v1");
    assertThat(cache.status().isProven()).as(cache.status().reason()).isEqualTo(retained);
    return retained;
  }

  @Nested
  class WithOneBroker {
    private final Rig rig = new Rig();
    private final CacheCore<Long, String> cache = rig.cache(s -> s.boundNanos = 600 * T);
    private final Rig.Stream broker = rig.stream();

    @BeforeEach
    void meet() {
      broker.greet();
      describe(broker, EAST);
    }

    @Test
    void anotherKeyColumnOfTheSameTypeProvesNothingUntilItIsChangedBack() {
      Description.Builder bySeller = EAST.toBuilder();
      bySeller.getKeyColumnsBuilder(0).setName("seller_id");
      describe(broker, bySeller.build());

      assertThat(retains(rig, cache)).isFalse();
      assertThat(broker.watches()).isEmpty();
      assertThat(cache.status().reason()).contains("from [id] to [seller_id]");
      describe(broker, EAST);
      assertThat(retains(rig, cache)).isTrue();
    }

    @Test
    void anotherTableProvesNothingAndItsLongerBoundDoesNotCount() {
      Description.Builder archive = EAST.toBuilder().setBoundNanos(60 * T);
      archive.getOriginBuilder().setTable("archive");
      describe(broker, archive.build());

      assertThat(retains(rig, cache)).isFalse();
      assertThat(cache.status().reason()).contains("from shop.products to shop.archive");
    }

    @Test
    void aFailOverToAnotherMySqlServerOrABrokerThatStatesNoOriginChangesNothing() {
      describe(broker, WEST);
      assertThat(retains(rig, cache)).isTrue();
      describe(broker, Rig.DESCRIPTION);
      assertThat(retains(rig, cache)).isTrue();
    }

    @Test
    void aKeyspaceThatIsRemovedLeavesItsLastBoundToOldAndNewCaches() {
      CacheCore<Long, String> unbounded = rig.cache(settings -> {});
      rig.advance(1);
      Description unknown = Description.newBuilder().setProblem("no such keyspace").build();
      for (int subscription : broker.subscriptions) {
        broker.batch(
            b -> b.clear().setSubscription(subscription).setDescription(unknown).setReset(true));
      }

      for (var each : List.of(cache, unbounded, rig.cache(settings -> {}))) {
        rig.load(each, 1, "v1");
        assertThat(rig.peek(each, 1)).isEqualTo("v1");
        rig.advance(T);
        assertThat(rig.peek(each, 1)).isEqualTo("miss");
      }
    }

    @Test
    void anotherPostgresClusterProvesNothingUnlessTheLoaderFindsItselfThere() {
      Rig own = new Rig();
      CacheCore<Long, String> tied = own.cache(settings -> {});
      own.stream().greet();
      for (Description description : List.of(EAST, from("1", "promoted"), WEST)) {
        Description.Builder postgres = description.toBuilder();
        postgres.getOriginBuilder().setSchema("public");
        describe(own.stream(), postgres.build());
        assertThat(retains(own, tied)).isEqualTo(!description.equals(WEST));
      }
      assertThat(tied.status().reason()).contains("server has changed from 1 to 2");

      var unused = own.read(tied, 9);
      assertThat(own.jobs.element().origin().getServer()).isEqualTo("2");
      own.jobs.remove().complete("checked");
      assertThat(retains(own, tied)).isTrue();
    }

    @Test
    void aVetoedTableCanBeMendedWithoutARestart() {
      judge("the loader reads another table");
      Description.Builder mended = EAST.toBuilder();
      mended.getOriginBuilder().setTable("right");
      describe(broker, mended.build());

      assertThat(retains(rig, cache)).isTrue();
    }

    private void judge(String objection) {
      var unused = rig.read(cache, 9, 0, null);
      rig.advance(T);
      Job<Long, String> job = rig.jobs.remove();
      job.judge(job.origin(), objection);
      job.complete("checked");
    }

    @Test
    void aLoaderCanVetoTheOriginAndLiftItsVeto() {
      judge("the loader reads another server");
      assertThat(retains(rig, cache)).isFalse();
      assertThat(cache.status().reason()).isEqualTo("the loader reads another server");

      judge("");
      assertThat(retains(rig, cache)).isTrue();
    }

    @Test
    void aNewOriginVoidsWhatALoaderCheckedAgainstTheOld() {
      judge("");
      assertThat(retains(rig, cache)).isTrue();
      broker.batch(batch -> batch.setDescription(WEST));

      assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    }
  }

  @Nested
  class WithTwoBrokers {
    private final Rig rig = new Rig(32, "first", "second");
    private final Rig.Stream first = rig.streams.get(0);
    private final Rig.Stream second = rig.streams.get(1);
    private final CacheCore<Long, String> cache = rig.cache(settings -> {});

    private void meet(Description one, Description other) {
      first.description = one;
      second.description = other;
      first.greet();
      second.greet();
      describe(first, one);
    }

    private void lose(Rig.Stream broker, Rig.Stream survivor) {
      broker.listener.ended("killed");
      rig.advance(1);
      describe(survivor, survivor.description);
    }

    @Test
    void twoShardsProveNothingAndSaySoOnce() {
      try (Logs logs = new Logs()) {
        meet(EAST.toBuilder().setBoundNanos(60 * T).build(), WEST);

        assertThat(retains(rig, cache)).isFalse();
        assertThat(cache.status().reason()).contains("first has", "server 1/a", "server 2/b");
        assertThat(logs.containing("brokers disagree")).hasSize(1);
      }
    }

    @Test
    void aShardThatIsACopyOfTheOtherStillCountsOnceItsBrokerIsDown() {
      meet(EAST, from("1", "copy"));
      lose(first, second);

      assertThat(retains(rig, cache)).isFalse();
      assertThat(retains(rig, rig.cache(settings -> {}))).isFalse();
    }

    @Test
    void aCacheThatNamesItsBrokerIsProvenByThatAlone() {
      meet(EAST, WEST);
      CacheCore<Long, String> west = rig.cache(settings -> settings.brokers = List.of("second"));
      rig.advance(1);
      describe(second, WEST);
      assertThat(retains(rig, west)).isTrue();

      lose(second, first);
      assertThat(retains(rig, west)).isFalse();
      assertThatThrownBy(() -> rig.cache(settings -> settings.brokers = List.of("third")))
          .hasMessageContaining("\"third\", which is not one of the agent's: [first, second]");
    }

    @Test
    void nothingIsProvenUntilEachBrokerHasAnsweredOrFailed() {
      first.description = EAST;
      first.greet();
      describe(first, EAST);
      assertThat(cache.status().reason()).contains("waiting to hear");

      second.listener.ended("refused");
      assertThat(retains(rig, cache)).isTrue();
    }

    @Test
    void aShardThatAppearsLaterVoidsWhatTheOtherProved() {
      nothingIsProvenUntilEachBrokerHasAnsweredOrFailed();
      rig.stream().description = WEST;
      rig.stream().greet();

      assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    }

    @Test
    void aBrokerThatStatesNoOriginIsTakenForAReplica() {
      meet(EAST, Rig.DESCRIPTION);

      assertThat(retains(rig, cache)).isTrue();
    }

    @Test
    void aReplicaThatIsDownDoesNotBarTheOtherAfterAFailOver() {
      meet(EAST, EAST);
      second.description = from("3", "promoted");
      lose(first, second);

      assertThat(retains(rig, cache)).isTrue();
    }

    @Test
    void replicasThatPartAreBarredUntilTheOneOnTheOldServerIsGone() {
      meet(EAST, EAST);
      describe(first, from("1", "promoted"));
      assertThat(retains(rig, cache)).isFalse();

      lose(second, first);
      assertThat(retains(rig, cache)).isTrue();
    }

    @Test
    void theReplicaOnTheOldServerDoesNotWinByOutlastingTheOther() {
      meet(EAST, EAST);
      describe(first, from("1", "promoted"));
      lose(first, second);

      assertThat(retains(rig, cache)).isFalse();
    }

    @Test
    void aStandbyIsAskedAgain() {
      meet(EAST, EAST);
      assertThat(retains(rig, cache)).isTrue();
      second.description = WEST;
      rig.advanceProven(6 * T);

      assertThat(retains(rig, cache)).isFalse();
    }
  }
}
