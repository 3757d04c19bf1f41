package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.T;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A reader that loads on its own thread waits for nothing that its connection could hold up. */
class OnCallerTest {
  private final Rig rig = new Rig(1, "broker");
  private final CacheCore<Long, String> cache = rig.provenCache(settings -> {});

  private final Fill<Long, String> onCaller =
      new Fill<>() {
        @Override
        public void start(Job<Long, String> job) {
          rig.fill.start(job);
        }

        @Override
        public boolean runsOnReader() {
          return true;
        }
      };

  @Test
  void readersShareALoadThatIsMerelySlow() {
    var reads = List.of(rig.read(cache, 1, onCaller), rig.read(cache, 1, onCaller));
    rig.advanceProven(2 * T);
    rig.jobs.remove().complete("v1");

    assertThat(reads).map(read -> read.getNow(null).value()).containsOnly("v1");
  }

  @Test
  void aReaderOvertakesALoadThatHasNoTurn() {
    var unused = rig.read(cache, 0);
    var queued = rig.read(cache, 1);
    var own = rig.read(cache, 1, onCaller);
    rig.jobs.removeLast().complete("v1");
    assertThat(own.getNow(null).value()).isEqualTo("v1");

    rig.jobs.remove().complete("v0");
    rig.jobs.remove().complete("thrown away");
    assertThat(queued.getNow(null).value()).isEqualTo("v1");
  }

  @Test
  void readersRaceALoadThatLacksAConnectionAndOnlyTheFirstResultIsSeen() {
    rig.poolIsEmpty = true;
    var reads = IntStream.range(0, 3).mapToObj(i -> rig.read(cache, 1, onCaller)).toList();
    assertThat(rig.jobs).hasSize(1);
    rig.advanceProven(T / 2);
    assertThat(rig.jobs).hasSize(3);

    rig.jobs.removeLast().complete("first");
    rig.jobs.removeLast().complete("newer");
    rig.jobs.removeLast().complete("older");
    assertThat(reads).map(read -> read.getNow(null).value()).containsOnly("first");
    rig.advanceProven(2 * T);
    assertThat(rig.peek(cache, 1)).isEqualTo("first");
    assertThat(rig.agent.retained()).isOne();
  }

  @Test
  void anInvalidateReachesARival() {
    rig.poolIsEmpty = true;
    var reads = List.of(rig.read(cache, 1, onCaller), rig.read(cache, 1, onCaller));
    rig.advanceProven(T / 2);
    cache.invalidate(1L);
    rig.jobs.removeLast().complete("before");

    assertThat(reads.get(1)).isDone();
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
  }
}
