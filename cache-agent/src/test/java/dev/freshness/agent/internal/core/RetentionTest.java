package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.T;
import static dev.freshness.agent.internal.core.context.CacheSettings.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.agent.internal.Logs;
import dev.freshness.protocol.internal.wire.Description;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Retention is not lost at a start or a limit, or if it is, the cache says so. */
class RetentionTest {
  private final Rig rig = new Rig();

  @Test
  void syncWaitsForTheStreamAndAWarmUpAfterItIsRetained() {
    CacheCore<Long, String> cache = rig.cache(settings -> {});
    var synced = rig.agent.sync(30 * T);
    rig.stream().listener.ended("refused");
    rig.advance(T);
    rig.stream().greet();
    Description starting = Description.newBuilder().setProblem("starting").build();
    rig.stream().batch(b -> b.setDescription(starting).clearPosition().setProven(false));
    assertThat(synced).isNotDone();

    rig.stream().batch(batch -> batch.setDescription(Rig.DESCRIPTION));
    assertThat(synced).isCompletedWithValue(true);
    rig.load(cache, 1, "warm");
    rig.advanceProven(3 * T);
    assertThat(rig.peek(cache, 1)).isEqualTo("warm");
  }

  @Test
  void aWarmUpFromALaggingReplicaIsRetainedToo() {
    CacheCore<Long, String> cache = rig.cache(settings -> settings.loaderLagNanos = T / 4);
    var warmedUp = rig.agent.sync(30 * T).thenCompose(confirmed -> rig.read(cache, 1));
    rig.advance(T);
    rig.stream().greet();
    rig.stream().batch(batch -> batch.setDescription(Rig.DESCRIPTION));
    rig.advance(T / 4);
    rig.jobs.remove().complete("warm");
    rig.advanceProven(3 * T);

    assertThat(warmedUp).isDone();
    assertThat(rig.peek(cache, 1)).isEqualTo("warm");
  }

  @Test
  void syncEndsAtItsTimeoutOrWhenNoBrokerHasTheKeyspaceOrTheAgentCloses() {
    rig.cache("prodcuts", settings -> {});
    var timed = rig.agent.sync(T);
    var mistaken = rig.agent.sync(30 * T);
    rig.advance(T - 1);
    assertThat(timed).isNotDone();
    rig.advance(1);
    assertThat(timed).isCompletedWithValue(false);

    rig.stream().greet();
    assertThat(mistaken).isCompletedWithValue(false);

    rig.agent.prepare("products");
    var cutShort = rig.agent.sync(30 * T);
    rig.agent.close();
    assertThat(cutShort).isCompletedWithValue(false);
  }

  @Test
  void aBrokerHasLongerThanItsLagForItsFirstWatermarkAndAgainAfterAReset() {
    Rig two = new Rig(32, "first", "second");
    CacheCore<Long, String> cache = two.cache(settings -> {});
    Rig.Stream first = two.streams.get(0);
    Description slow = Rig.DESCRIPTION.toBuilder().setBoundNanos(30 * T).build();
    for (Rig.Stream broker : List.copyOf(two.streams)) {
      broker.description = slow;
      broker.greet();
    }
    for (boolean reset : List.of(false, true)) {
      first.batch(b -> b.setDescription(slow).setReset(reset).clearPosition().setProven(false));
      long issued = two.now;
      two.advance(T + T / 2);
      first.batchAt(issued, batch -> {});

      assertThat(cache.status().broker()).contains("first");
      assertThat(cache.status().isProven()).isTrue();
    }
  }

  @Test
  void aBrokerThatGivesNoFirstWatermarkIsLeftLongBeforeTheBoundAndTheNextHasLonger() {
    Rig two = new Rig(32, "first", "second");
    CacheCore<Long, String> cache = two.cache(settings -> {});
    for (Rig.Stream broker : List.copyOf(two.streams)) {
      broker.description = Rig.DESCRIPTION.toBuilder().setBoundNanos(600 * T).build();
      broker.greet();
    }
    List<String> brokers = new ArrayList<>();
    for (int second = 0; second < 13; second++) {
      for (Rig.Stream broker : two.streams) {
        broker.batch(b -> b.setDescription(broker.description).clearPosition().setProven(false));
      }
      brokers.add(cache.status().broker().orElseThrow().substring(0, 1));
      two.advance(T);
    }

    assertThat(String.join("", brokers)).isEqualTo("ffffssssssssf");
  }

  @Test
  void pastAnOldBrokersLimitOnlyTheExtraCacheIsOnTtlUntilAnotherIsClosed() {
    rig.stream().maxSubscriptions = 0;
    CacheCore<Long, String> oldest = rig.provenCache(settings -> {});
    List<CacheCore<Long, String>> more =
        IntStream.range(0, 1024).mapToObj(i -> rig.cache(settings -> {})).toList();
    rig.advanceProven(T);
    assertThat(rig.stream().subscriptions).hasSize(1024);
    assertThat(oldest.status().isProven()).isTrue();
    assertThat(more.get(1023).status().reason()).contains("limit of 1024 caches");

    more.get(0).close();
    rig.advance(T / 4);
    rig.stream().batch(batch -> batch.setSubscription(1025).setDescription(Rig.DESCRIPTION));
    assertThat(rig.stream().subscriptions).hasSize(1024);
    assertThat(more.get(1023).status().isProven()).isTrue();
  }

  @Test
  void tenThousandCachesSubscribeInFramesThatABrokerAccepts() {
    String name = "k".repeat(100);
    for (int i = 0; i <= 10_000; i++) {
      rig.cache(name, settings -> {});
    }
    rig.stream().greet(name);
    rig.advance(T / 4);

    assertThat(rig.stream().subscriptions).hasSize(10_000);
    assertThat(rig.stream().frames).allMatch(frame -> frame.getSerializedSize() < 256 << 10);
  }

  @Test
  void closingACacheFailsItsReadsAndDropsWhatRestsOnItButLeavesTheOthers() {
    CacheCore<Long, String> rows = rig.provenCache(settings -> {});
    CacheCore<Long, String> pages = rig.cache(null, settings -> {});
    rig.load(rows, 1, "row");
    var unused = rig.read(pages, 1);
    assertThat(rig.read(rows, 1, UNLIMITED, rig.jobs.element())).isDone();
    rig.jobs.remove().complete("page");
    var other = rig.read(pages, 2);
    var waiting = rig.read(rows, 2);
    rows.close();
    rig.advance(1);

    assertThatThrownBy(waiting::join).hasRootCauseMessage("cache products is closed");
    assertThatThrownBy(rig.read(rows, 1)::join).hasRootCauseMessage("cache products is closed");
    assertThat(rig.peek(pages, 1)).isEqualTo("miss");
    assertThat(rig.stream().subscriptions).isEmpty();
    assertThat(rig.agent.sync(T)).isCompletedWithValue(true);
    rig.jobs.remove().complete("page");
    assertThat(other.join().value()).isEqualTo("page");
  }

  @Test
  void watchesThatALimitRefusesShowInTheStatusAndTheLogButAChangedKeyDoesNot() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    Rig.Stream broker = rig.stream();
    rig.load(cache, 0, "changed");
    broker.batch(batch -> batch.addRefused(broker.watchOf(0)));
    assertThat(cache.status().isProven()).isTrue();

    try (Logs logs = new Logs()) {
      for (long key : List.of(1L, 2L)) {
        rig.load(cache, key, "v");
        broker.batch(batch -> batch.addRefused(broker.watchOf(key)).setRefusal("a limit"));
      }
      assertThat(cache.status().isProven()).isFalse();
      assertThat(cache.status().reason()).isEqualTo("some entries are not watched: a limit");
      assertThat(logs.containing("a limit")).hasSize(1);
    }
    rig.advanceProven(11 * T);
    assertThat(cache.status().isProven()).isTrue();
  }
}
