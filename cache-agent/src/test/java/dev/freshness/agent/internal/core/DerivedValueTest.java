package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.MILLI;
import static dev.freshness.agent.internal.core.Rig.T;
import static dev.freshness.agent.internal.core.Rig.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.load.Job;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DerivedValueTest {
  private static final long ANY_AGE = CacheSettings.UNLIMITED;

  private final Rig rig = new Rig(1, "broker");
  private final CacheCore<Long, String> rows = rig.provenCache(settings -> {});
  private final CacheCore<Long, String> pages = rig.cache(null, s -> s.maxDependencies = 4);
  private final Rig.Stream broker = rig.stream();

  /** Computes a page from rows, loading those that are not cached. */
  private void compute(long page, long... rowKeys) {
    var unused = rig.read(pages, page);
    Job<Long, String> job = rig.jobs.remove();
    for (long key : rowKeys) {
      if (!rig.read(rows, key, ANY_AGE, job).isDone()) {
        rig.jobs.remove().complete("row");
      }
    }
    job.complete("page");
    rig.advance(Rig.LINGER);
  }

  @Test
  void isRetainedUntilAPartIsInvalidatedOrUpdated() {
    compute(1, 1, 2);
    compute(2, 2, 3);
    compute(3, 3, 4);
    rig.advanceProven(5 * T);
    assertThat(List.of(rig.peek(pages, 1), rig.peek(pages, 2), rig.peek(pages, 3)))
        .containsOnly("page");

    broker.batch(
        b -> b.addInvalidates(broker.watchOf(1)).addUpdates(update(broker.watchOf(4), "new")));
    assertThat(List.of(rig.peek(pages, 1), rig.peek(pages, 2), rig.peek(pages, 3)))
        .containsExactly("miss", "page", "miss");
  }

  @Test
  void isAsOldAsItsOldestPart() {
    rig.load(rows, 1, "old");
    rig.advance(T - 3 * Rig.LINGER);
    compute(1, 1, 2);
    assertThat(rig.peek(pages, 1)).isEqualTo("page");

    rig.advance(Rig.LINGER);
    assertThat(rig.peek(pages, 1)).isEqualTo("miss");
  }

  @Test
  void keepsTheWatchOfAnEvictedPartAndGivesItUpOnLeaving() {
    compute(1, 1);
    rows.evict(1L);
    rig.advanceProven(5 * T);
    assertThat(rig.peek(pages, 1)).isEqualTo("page");
    assertThat(broker.unwatches()).isEmpty();

    pages.evict(1L);
    rig.advance(T / 2);
    assertThat(broker.unwatches()).containsExactly(broker.watchOf(1));
    assertThat(rig.agent.retained()).isZero();
  }

  @Test
  void aPartThatChangesDuringTheComputationSpoilsIt() {
    rig.load(rows, 1, "v1");
    var unused = rig.read(pages, 1);
    Job<Long, String> job = rig.jobs.remove();
    assertThat(rig.read(rows, 1, ANY_AGE, job)).isDone();
    broker.batch(batch -> batch.addUpdates(update(broker.watchOf(1), "v2")));
    job.complete("page of v1");

    assertThat(rig.peek(pages, 1)).isEqualTo("miss");
  }

  /** Runs a computation whose one part changes after it has been read. */
  private void computeWhileThePartChanges(String result, Runnable meanwhile) {
    Job<Long, String> job = rig.jobs.remove();
    assertThat(rig.read(rows, 1, ANY_AGE, job)).isDone();
    broker.batch(batch -> batch.addUpdates(update(broker.watchOf(1), "after " + result)));
    meanwhile.run();
    job.complete(result);
  }

  @Test
  void readersShareAResultWhosePartsWereWithinTheirBoundAndOnlyThey() {
    rig.load(rows, 1, "v1");
    var early = IntStream.range(0, 12).mapToObj(i -> rig.read(pages, 1)).toList();
    List<CompletableFuture<Read<String>>> late = new ArrayList<>();
    computeWhileThePartChanges(
        "first",
        () -> {
          rig.advanceProven(T + T / 2);
          IntStream.range(0, 12).forEach(i -> late.add(rig.read(pages, 1)));
        });
    computeWhileThePartChanges("second", () -> rig.advanceProven(2 * T));

    assertThat(early).map(read -> read.getNow(null).value()).containsOnly("first");
    assertThat(late).map(read -> read.getNow(null).value()).containsOnly("second");
    assertThat(rig.jobs).isEmpty();
  }

  @Test
  void aReaderThatHasInvalidatedAPartDoesNotShareWhatWasMadeFromIt() {
    rig.load(rows, 1, "v1");
    var unused = rig.read(pages, 1);
    Job<Long, String> job = rig.jobs.remove();
    assertThat(rig.read(rows, 1, ANY_AGE, job)).isDone();
    rows.invalidate(1L);
    var after = rig.read(pages, 1);
    job.complete("page of v1");

    assertThat(after).isNotDone();
  }

  @Test
  void followsThePartsOfANestedValue() {
    compute(1, 1);
    var unused = rig.read(pages, 2);
    Job<Long, String> outer = rig.jobs.remove();
    assertThat(rig.read(pages, 1, ANY_AGE, outer)).isDone();
    outer.complete("site");
    pages.evict(1L);
    rig.advanceProven(3 * T);
    assertThat(rig.peek(pages, 2)).isEqualTo("site");

    rows.invalidate(1L);
    assertThat(rig.peek(pages, 2)).isEqualTo("miss");
  }

  @Test
  void aDeclaredKeyIsWatchedFromTheStartOfTheComputation() {
    rig.agent.prepare("products");
    rig.advance(1);
    broker.batch(batch -> batch.setSubscription(2).setDescription(Rig.DESCRIPTION));
    long atStart = rig.position;
    var unused = rig.read(pages, 1);
    rig.advance(100 * MILLI);
    broker.batch(batch -> batch.setSubscription(2));
    rig.jobs.element().dependOn("products", 9);
    rig.jobs.remove().complete("page");
    rig.advance(2 * T);
    assertThat(broker.watches()).map(w -> w.getSince().getOffset()).containsExactly(atStart);

    broker.batch(batch -> batch.setSubscription(2));
    assertThat(rig.peek(pages, 1)).isEqualTo("page");
    broker.batch(batch -> batch.setSubscription(2).addInvalidates(broker.watchOf(9)));
    assertThat(rig.peek(pages, 1)).isEqualTo("miss");
  }

  @Test
  void pastTheLimitOfPartsItIsOnTtl() {
    compute(1, 1, 2, 3, 4, 5);
    assertThat(rig.peek(pages, 1)).isEqualTo("page");
    rig.advanceProven(2 * T);

    assertThat(rig.peek(pages, 1)).isEqualTo("miss");
    assertThat(pages.stats().unwatchedLoads()).isEqualTo(1);
  }

  @Test
  void aValueThatMadeDoWithoutAPartIsOnTtl() {
    rig.load(rows, 1, "row");
    var unused = rig.read(pages, 1);
    Job<Long, String> job = rig.jobs.remove();
    assertThat(rig.read(rows, 1, ANY_AGE, job)).isDone();
    var failed = rig.read(rows, 2, ANY_AGE, job);
    rig.jobs.remove().fail(new IOException("down"));
    assertThat(failed).isCompletedExceptionally();
    job.complete("fallback");
    assertThat(rig.peek(pages, 1)).isEqualTo("fallback");

    rig.advanceProven(2 * T);
    assertThat(rig.peek(pages, 1)).isEqualTo("miss");
  }

  @Test
  void withNoPartsItLivesForItsOwnBound() {
    CacheCore<Long, String> timed = rig.cache(null, settings -> settings.boundNanos = T);
    rig.load(timed, 1, "timed");
    rig.load(pages, 1, "untimed");
    assertThat(rig.peek(timed, 1)).isEqualTo("timed");
    assertThat(rig.peek(pages, 1)).isEqualTo("miss");

    rig.advanceProven(T);
    assertThat(rig.peek(timed, 1)).isEqualTo("miss");
    assertThat(timed.stats().ownTtlHits()).isEqualTo(1);
  }

  @Test
  void aLatestReadAsksForAMarkForItsParts() {
    compute(1, 1);
    var read = rig.read(pages, 1, 0, null);
    assertThat(read).isNotDone();
    broker.batch(batch -> {});

    assertThat(read.getNow(null).value()).isEqualTo("page");
    assertThat(rig.jobs).isEmpty();
  }

  @Test
  void aNestedReadThatJoinsAQueuedLoadLendsItItsTurn() {
    var unused = rig.read(pages, 1);
    Job<Long, String> holder = rig.jobs.remove();
    var queued = rig.read(rows, 1);
    assertThat(rig.jobs).isEmpty();

    var nested = rig.read(rows, 1, ANY_AGE, holder);
    rig.jobs.remove().complete("row");
    assertThat(List.of(queued, nested)).allMatch(read -> read.join().value().equals("row"));
  }

  @Test
  void aLoaderThatOutlivesItsTimeoutStillLendsTheTurnThatItHolds() {
    var timedOut = rig.read(pages, 1);
    Job<Long, String> stubborn = rig.jobs.remove();
    rig.advanceProven(3 * T);
    assertThat(timedOut).isCompletedExceptionally();

    var nested = rig.read(rows, 1, ANY_AGE, stubborn);
    rig.jobs.remove().complete("row");
    assertThat(nested.join().value()).isEqualTo("row");
  }

  @Test
  void aCycleIsAnErrorThatNamesTheCaches() {
    var unused = rig.read(pages, 1);
    Job<Long, String> first = rig.jobs.remove();
    assertThat(rig.read(rows, 2, ANY_AGE, first)).isNotDone();

    assertThatThrownBy(rig.read(pages, 1, ANY_AGE, rig.jobs.remove())::join)
        .hasRootCauseMessage("a value depends on itself: page -> products -> page");
  }
}
