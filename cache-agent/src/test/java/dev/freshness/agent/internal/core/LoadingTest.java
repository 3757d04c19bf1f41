package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.MILLI;
import static dev.freshness.agent.internal.core.Rig.T;
import static dev.freshness.agent.internal.core.Rig.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.internal.core.load.Job;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;

class LoadingTest {
  private final Rig rig = new Rig(2, "broker");

  @Test
  void withNoBoundEveryReadGoesToTheLoader() {
    CacheCore<Long, String> cache = rig.cache(settings -> {});
    rig.load(cache, 1, "v1");

    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(cache.status().reason()).contains("no stream to broker");
    assertThat(cache.status().bound()).isEmpty();
  }

  @Test
  void anOwnBoundIsTheTtlBeforeTheFirstContactAndSuchHitsAreCounted() {
    CacheCore<Long, String> cache = rig.cache(settings -> settings.boundNanos = T);
    rig.load(cache, 1, "v1");
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");
    rig.advance(T);

    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(cache.stats().ownTtlHits()).isEqualTo(1);
  }

  @Test
  void anOwnBoundTighterThanTheBrokersAsksForItsOwnMarks() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> settings.boundNanos = T / 10);
    rig.load(cache, 1, "v1");
    rig.advance(T / 10);

    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(rig.stream().marksAsked()).isPositive();
  }

  @Test
  void readersShareOneLoad() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    var reads = List.of(rig.read(cache, 1), rig.read(cache, 1), rig.read(cache, 1));
    rig.jobs.remove().complete("v1");

    assertThat(reads).map(read -> read.join().value()).containsOnly("v1");
    assertThat(rig.jobs).isEmpty();
  }

  @Test
  void aReaderWaitsOutALoadThatStartedTooLongAgoAndLoadsAgain() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    var early = rig.read(cache, 1);
    rig.advance(T + MILLI);
    var late = rig.read(cache, 1);
    assertThat(rig.jobs).hasSize(1);

    rig.jobs.remove().complete("v1");
    rig.jobs.remove().complete("v2");
    assertThat(early.join().value()).isEqualTo("v1");
    assertThat(late.join().value()).isEqualTo("v2");
  }

  @Test
  void anInvalidateDuringALoadIsNotLost() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    var before = rig.read(cache, 1);
    cache.invalidateAll();
    var after = rig.read(cache, 1);
    rig.jobs.remove().complete("v1");
    rig.jobs.remove().complete("v2");

    assertThat(before.join().value()).isEqualTo("v1");
    assertThat(after.join().value()).isEqualTo("v2");
  }

  @Test
  void loadsPastTheCapQueueAndPastTheQueueFail() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    for (long key = 0; key < 5; key++) {
      assertThat(rig.read(cache, key)).isNotDone();
    }
    assertThat(rig.jobs).hasSize(2);
    assertThatThrownBy(rig.read(cache, 5)::join)
        .hasRootCauseInstanceOf(RejectedExecutionException.class);

    rig.jobs.remove().complete("v");
    assertThat(rig.jobs).map(Job::key).containsExactly(1L, 2L);
  }

  @Test
  void theResultOfALoadThatTimedOutIsThrownAway() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    var read = rig.read(cache, 1);
    Job<Long, String> stuck = rig.jobs.remove();
    rig.advanceProven(3 * T);
    assertThatThrownBy(read::join).hasRootCauseInstanceOf(TimeoutException.class);
    assertThat(rig.interrupts).isEqualTo(1);

    rig.load(cache, 1, "v2");
    stuck.complete("v1");
    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
  }

  @Test
  void withoutOptingInAFailureReachesTheCallerAndIsNotCached() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    rig.load(cache, 1, "v1");
    rig.advance(T);
    var read = rig.read(cache, 1);
    rig.jobs.remove().fail(new IOException("down"));

    assertThatThrownBy(read::join)
        .hasCauseInstanceOf(CacheLoadException.class)
        .hasRootCauseMessage("down");
    rig.load(cache, 1, "v2");
    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
  }

  @Test
  void theLastValueStandsInForAFailedLoadUpToTheStatedAge() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> settings.staleNanos = 2 * T);
    rig.load(cache, 1, "v1");
    rig.advance(T);
    var young = rig.read(cache, 1);
    rig.jobs.remove().fail(new IOException("down"));
    var tight = rig.read(cache, 1, 0, null);
    rig.jobs.remove().fail(new IOException("down"));
    rig.advance(T);
    var old = rig.read(cache, 1);
    rig.jobs.remove().fail(new IOException("down"));

    assertThat(young.join().value()).isEqualTo("v1");
    assertThat(young.join().isStale()).isTrue();
    assertThat(young.join().age()).isBetween(Duration.ofMillis(1000), Duration.ofMillis(1060));
    assertThat(tight).isCompletedExceptionally();
    assertThat(old).isCompletedExceptionally();
    assertThat(cache.stats().staleReads()).isEqualTo(1);
  }

  @Test
  void underOverloadTheLastValueIsServedAtOnceAndRefreshedLater() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> settings.staleNanos = 2 * T);
    rig.load(cache, 1, "v1");
    rig.advance(T);
    assertThat(List.of(rig.read(cache, 2), rig.read(cache, 3)))
        .noneMatch(CompletableFuture::isDone);

    assertThat(rig.read(cache, 1).getNow(null).isStale()).isTrue();
    rig.jobs.remove().complete("other");
    rig.jobs.removeLast().complete("v2");
    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
  }

  @Test
  void aLatestReadOfAnUnchangedKeyCostsAMarkAndNoLoad() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    rig.load(cache, 1, "v1");
    long tooEarly = rig.now;
    var read = rig.read(cache, 1, 0, null);
    rig.advance(1);
    assertThat(rig.stream().marksAsked()).isEqualTo(1);
    rig.stream().batchAt(tooEarly, batch -> {});
    assertThat(read).isNotDone();

    rig.stream().batch(batch -> {});
    assertThat(read.getNow(null).value()).isEqualTo("v1");
    assertThat(rig.jobs).isEmpty();
  }

  @Test
  void aLatestReadWithNoAnswerFallsBackToTheLoaderAndRetiresTheEntry() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    rig.load(cache, 1, "v1");
    var read = rig.read(cache, 1, 0, null);
    rig.advance(T);
    rig.stream().batch(batch -> {});
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");

    rig.jobs.remove().complete("v2");
    assertThat(read.join().value()).isEqualTo("v2");
  }

  @Test
  void syncKeepsEntriesIfTheBrokerConfirmsAndRaisesTheFloorEitherWay() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> {});
    rig.load(cache, 1, "v1");
    var confirmed = rig.agent.sync(T / 10);
    rig.stream().batch(batch -> {});
    assertThat(confirmed).isCompletedWithValue(true);
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");

    var unanswered = rig.agent.sync(T / 10);
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");
    rig.advance(T / 10);
    assertThat(unanswered).isCompletedWithValue(false);
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
  }

  @Test
  void aLaggingLoadersWatchCountsFromBeforeTheLagAndATighterReadWaitsItOut() {
    CacheCore<Long, String> cache = rig.provenCache(settings -> settings.loaderLagNanos = T / 4);
    long early = rig.position;
    rig.advance(T / 2);
    rig.stream().batch(batch -> {});
    rig.load(cache, 1, "v1");
    assertThat(rig.stream().watches()).map(w -> w.getSince().getOffset()).containsExactly(early);

    var unused = rig.read(cache, 2, 0, null);
    rig.advance(T / 4 - MILLI);
    assertThat(rig.jobs).isEmpty();
    rig.advance(MILLI);
    assertThat(rig.jobs).hasSize(1);
  }

  @Test
  void theAuditorDropsAValueThatNoChangeExplains() {
    CacheCore<Long, String> cache =
        rig.provenCache(settings -> settings.auditIntervalNanos = 10 * T);
    rig.load(cache, 1, "mapped wrongly");
    rig.stream().batch(batch -> {});
    rig.jobs.remove().complete("right");
    rig.advance(MILLI);
    assertThat(rig.peek(cache, 1)).isEqualTo("mapped wrongly");

    rig.stream().batch(batch -> {});
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(cache.stats().auditMismatches()).isEqualTo(1);
  }

  @Test
  void theAuditorAllowsForAChangeThatIsOnItsWayAndKeepsToItsRate() {
    CacheCore<Long, String> cache =
        rig.provenCache(settings -> settings.auditIntervalNanos = 10 * T);
    rig.load(cache, 1, "v1");
    rig.stream().batch(batch -> {});
    rig.jobs.remove().complete("v2");
    rig.stream().batch(batch -> batch.addUpdates(update(rig.stream().watchOf(1), "v2")));
    rig.advanceProven(5 * T);

    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
    assertThat(cache.stats().audits()).isEqualTo(1);
    assertThat(cache.stats().auditMismatches()).isZero();
    assertThat(rig.jobs).isEmpty();
  }
}
