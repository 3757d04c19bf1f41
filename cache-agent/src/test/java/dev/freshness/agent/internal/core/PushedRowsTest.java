package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.T;
import static dev.freshness.agent.internal.core.Rig.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.internal.Logs;
import dev.freshness.agent.internal.core.load.CurrentJob;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class PushedRowsTest {
  private final Rig rig = new Rig();

  @Test
  void aMapperThatReadsACacheGivesWayToTheLoaderEvenIfItCatchesTheFailure() {
    CacheCore<Long, String> cache =
        rig.provenCache(
            settings ->
                settings.mapper =
                    row -> {
                      try {
                        return CurrentJob.get() == null ? "read alone" : "read for a load";
                      } catch (RuntimeException e) {
                        return "made do";
                      }
                    });
    rig.load(cache, 1, null);
    rig.stream().batch(batch -> batch.addUpdates(update(rig.stream().watchOf(1), "new")));

    try (Logs logs = new Logs()) {
      var read = rig.read(cache, 1);
      assertThat(read).isNotDone();
      rig.jobs.remove().complete("loaded");
      assertThat(read.join().value()).isEqualTo("loaded");
      assertThat(logs.containing("mapper reads a cache")).hasSize(1);
    }
  }

  private CacheCore<Long, String> weighed(long maximum, boolean inBytes, int keys, String value) {
    CacheCore<Long, String> cache =
        rig.provenCache(
            settings -> {
              settings.capacity = maximum;
              settings.weigher = (key, text) -> inBytes ? text.length() : 1;
            });
    LongStream.range(0, keys).forEach(key -> rig.loadAtOnce(cache, key, value));
    rig.advanceProven(T);
    return cache;
  }

  private void pushToAll(String value) {
    Rig.Stream broker = rig.stream();
    broker.batch(b -> broker.watches().forEach(w -> b.addUpdates(update(w.getNumber(), value))));
  }

  @Test
  void rowsThatNobodyReadsStayWithinTheirShareOfTheMaximumWeight() {
    CacheCore<Long, String> cache = weighed(8_000_000, true, 1000, "small");
    String large = "x".repeat(19_000);
    pushToAll(large);

    assertThat(cache.stats().size()).isEqualTo(1_000_000 / 19_000);
    assertThat(rig.stream().unwatches()).hasSize(1000 - 1_000_000 / 19_000);
    assertThat(rig.peek(cache, 0)).isEqualTo("miss");
    assertThat(rig.peek(cache, 999)).isEqualTo(large);
  }

  @Test
  void rowsThatAreNoLargerThanTheValuesTheyReplaceEvictNothing() {
    CacheCore<Long, String> cache = weighed(1_000_000, true, 100, "x".repeat(10_000));
    pushToAll("y".repeat(10_000));
    pushToAll("z".repeat(10_000));

    assertThat(cache.stats().size()).isEqualTo(100);
  }

  @Test
  void aCacheWhoseWeightsAreNotBytesStillTakesUpdates() {
    CacheCore<Long, String> cache = weighed(100, false, 100, "old");
    pushToAll("y".repeat(1000));

    assertThat(cache.stats().size()).isEqualTo(100);
  }
}
