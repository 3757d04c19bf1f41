package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.MILLI;
import static dev.freshness.agent.internal.core.Rig.T;
import static dev.freshness.agent.internal.core.Rig.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.wire.Request;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FailOverTest {
  private final Rig rig = new Rig(32, "first", "second");
  private final Rig.Stream first = rig.streams.get(0);
  private final Rig.Stream second = rig.streams.get(1);
  private final CacheCore<Long, String> cache = rig.cache(settings -> {});

  private void cacheOneKeyThroughTheFirst() {
    first.greet();
    second.greet();
    first.batch(batch -> batch.setDescription(Rig.DESCRIPTION));
    rig.load(cache, 1, "v1");
    first.batch(batch -> batch.addUpdates(update(first.watchOf(1), "v2")));
  }

  @Test
  void aBrokerThatLagsGetsNoWatchUntilItHasReachedTheEntry() {
    cacheOneKeyThroughTheFirst();
    long reached = rig.position;
    first.listener.ended("killed");
    rig.advance(1);
    assertThat(cache.status().broker()).contains("second");

    rig.position = reached - 2;
    second.batch(batch -> batch.setDescription(Rig.DESCRIPTION));
    assertThat(second.watches()).isEmpty();
    second.batch(batch -> {});
    assertThat(second.watches()).map(w -> w.getSince().getOffset()).containsExactly(reached);

    rig.advance(2 * T);
    second.batch(batch -> {});
    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
  }

  @Test
  void aLargeCacheAsksForAMarkWithEachFrameOfItsWatches() {
    cacheOneKeyThroughTheFirst();
    for (long key = 2; key <= 3000; key++) {
      var unused = rig.read(cache, key);
      rig.jobs.removeLast().complete("row");
    }
    rig.advance(Rig.LINGER);
    first.batch(batch -> {});
    first.listener.ended("killed");
    rig.advance(1);
    second.batch(batch -> batch.setDescription(Rig.DESCRIPTION));

    assertThat(second.watches()).hasSize(3000);
    assertThat(second.requests())
        .filteredOn(request -> request.getWatchesCount() > 0)
        .hasSizeGreaterThan(1)
        .allMatch(Request::getMark);
  }

  @Test
  void aCacheLeavesABrokerWhoseWatermarkHasStopped() {
    cacheOneKeyThroughTheFirst();
    rig.advance(T + T / 2);

    assertThat(cache.status().broker()).contains("second");
    assertThat(first.subscriptions).isEmpty();
    first.batch(batch -> {});
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
  }

  @Test
  void anUnknownKeyspaceIsNamedInTheStatus() {
    CacheCore<Long, String> unknown = rig.cache("prodcuts", settings -> {});
    first.greet();

    assertThat(unknown.status().reason()).contains("broker first has no keyspace prodcuts");
  }

  @Test
  void aSilentStreamIsReplacedAndRetriesBackOffWithJitter() {
    Rig alone = new Rig();
    alone.advance(5 * T);
    assertThat(alone.streams.get(0).closed).isTrue();

    List<Long> delays = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      Rig.Stream failed = alone.stream();
      long start = alone.now;
      failed.listener.ended("refused");
      while (alone.stream() == failed) {
        alone.advance(MILLI);
      }
      delays.add(alone.now - start);
    }
    assertThat(delays.subList(6, 12))
        .doesNotHaveDuplicates()
        .allMatch(d -> d >= T / 2 && d <= 2 * T);
  }
}
