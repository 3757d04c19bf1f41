package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.T;
import static dev.freshness.agent.internal.core.context.CacheSettings.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** How loads share the database when there are more of them than turns. */
class TurnsTest {
  private final Rig rig = new Rig(1, "broker");

  private final Fill<Long, String> bulk =
      new Fill<>() {
        @Override
        public void start(Job<Long, String> job) {
          rig.fill.start(job);
        }

        @Override
        public Fill<Long, String> bulk() {
          return this;
        }
      };

  private List<CompletableFuture<Read<String>>> queueThree(CacheCore<Long, String> cache) {
    var unused = rig.read(cache, 0);
    var reads = LongStream.of(1, 2, 3).mapToObj(key -> rig.read(cache, key, bulk)).toList();
    rig.jobs.remove().complete("v0");
    assertThat(rig.jobs).map(Job::keys).containsExactly(List.of(1L, 2L, 3L));
    return reads;
  }

  @Test
  void missesThatQueueTogetherShareOneBulkCallAndAreRetained() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    var reads = queueThree(cache);
    var joined = rig.read(cache, 3);
    rig.jobs.remove().completeAll(key -> "v" + key);
    rig.advanceProven(2 * T);

    assertThat(reads).map(read -> read.join().value()).containsExactly("v1", "v2", "v3");
    assertThat(joined.join().value()).isEqualTo("v3");
    assertThat(rig.peek(cache, 2)).isEqualTo("v2");
  }

  @Test
  void aKeyThatFailsASharedCallFailsOnlyItsOwnReaders() {
    var reads = queueThree(rig.provenCache(settings -> {}));
    for (Job<Long, String> job; (job = rig.jobs.poll()) != null; ) {
      if (job.keys().contains(2L)) {
        job.fail(new IOException("a bad row"));
      } else {
        job.complete("v");
      }
    }

    assertThat(reads).allMatch(CompletableFuture::isDone);
    assertThat(reads)
        .map(CompletableFuture::isCompletedExceptionally)
        .containsExactly(false, true, false);
  }

  @Test
  void blockedCachesLeaveTurnsToTheOthers() {
    Rig wide = new Rig(32, "broker");
    CacheCore<Long, String> locked = wide.provenCache(settings -> {});
    var getAll =
        locked.lookUp(LongStream.range(0, 100).boxed().toList(), wide.fill, false, UNLIMITED, null);
    assertThat(getAll.step()).isNotDone();
    assertThat(wide.jobs).hasSize(24);

    CacheCore<Long, String> alsoLocked = wide.cache(settings -> {});
    CacheCore<Long, String> free = wide.cache(settings -> {});
    LongStream.range(100, 102).forEach(key -> assertThat(wide.read(locked, key)).isNotDone());
    LongStream.range(0, 7).forEach(key -> assertThat(wide.read(alsoLocked, key)).isNotDone());
    assertThat(wide.jobs).hasSize(30);

    var read = wide.read(free, 1);
    wide.jobs.removeLast().complete("v");
    assertThat(read.getNow(null).value()).isEqualTo("v");
  }

  @Test
  void aFullQueueTakesTheLoadsThatAParentWaitsFor() {
    CacheCore<Long, String> rows = rig.provenCache(settings -> {});
    var unused = rig.read(rig.cache(null, settings -> {}), 1);
    Job<Long, String> parent = rig.jobs.remove();
    LongStream.range(0, 3).forEach(key -> assertThat(rig.read(rows, key)).isNotDone());
    assertThat(rig.read(rows, 3)).isCompletedExceptionally();

    var nested = LongStream.of(4, 5).mapToObj(k -> rig.read(rows, k, UNLIMITED, parent)).toList();
    rig.jobs.remove().complete("v4");
    rig.jobs.remove().complete("v5");
    assertThat(nested).map(read -> read.getNow(null).value()).containsExactly("v4", "v5");
  }

  @Test
  void aLoadThatItsExecutorLostGivesItsTurnBackAtTheTimeout() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    var lost = rig.read(cache, 1, job -> {});
    rig.advanceProven(3 * T);

    assertThat(lost).isCompletedExceptionally();
    rig.load(cache, 2, "v");
    assertThat(rig.peek(cache, 2)).isEqualTo("v");
  }

  @Test
  void theLoadTimeoutCountsFromTheReadAndNotFromItsSecondLoad() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    var unused = rig.read(cache, 1);
    cache.invalidate(1L);
    var late = rig.read(cache, 1);
    rig.advanceProven(2 * T);
    rig.jobs.remove().complete("discarded");
    var later = rig.read(cache, 1);
    rig.advanceProven(T);

    assertThat(late).isCompletedExceptionally();
    assertThatThrownBy(late::join).hasRootCauseInstanceOf(TimeoutException.class);
    rig.jobs.remove().complete("v");
    assertThat(later.join().value()).isEqualTo("v");
  }
}
