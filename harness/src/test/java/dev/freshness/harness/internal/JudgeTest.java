package dev.freshness.harness.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class JudgeTest {
  private static final Duration BOUND = Duration.ofSeconds(1);

  private final AtomicLong clock = new AtomicLong(-5_000);
  private final Ledger ledger = new Ledger(2, clock::get);
  private final Judge judge = new Judge(ledger, BOUND);

  @Test
  void aVersionIsOverdueOnlyOnceItsReplacementIsOlderThanTheBound() {
    ledger.committed(0, 1);
    clock.addAndGet(BOUND.toNanos());
    judge.read(0, key -> 0);
    assertThat(judge.verdict().promiseKept()).isTrue();

    clock.incrementAndGet();
    judge.read(0, key -> 0);
    judge.read(1, key -> 0);
    assertThat(judge.verdict())
        .isEqualTo(
            new Verdict(
                3, 1, 0, BOUND.plusNanos(1), "key 0 had version 0, replaced 1000000001 ns before"));
  }

  @Test
  void aSlowReadIsJudgedFromItsStart() {
    judge.read(
        0,
        key -> {
          ledger.committed(0, 1);
          clock.addAndGet(10 * BOUND.toNanos());
          return 0;
        });
    assertThat(judge.verdict().worstStaleness()).isZero();
  }

  @Test
  void aReadOfTheLatestMustSeeEveryCommitThatHasReturned() {
    ledger.committed(0, 1);
    clock.incrementAndGet();
    judge.read(0, Duration.ZERO, key -> 0);
    assertThat(judge.verdict().overBound()).isOne();
  }

  @Test
  void aReadGoesBackwardsOnlyAgainstOneThatHadFinishedOnTheSameAgent() {
    ledger.committed(0, 1);
    judge.read(0, key -> judge.read(0, overlapping -> 1) - 1);
    Judge otherAgent = new Judge(ledger, BOUND);
    otherAgent.read(0, key -> 0);
    assertThat(Verdict.of(List.of(judge, otherAgent)).promiseKept()).isTrue();

    judge.read(0, key -> 0);
    assertThat(judge.verdict().backwards()).isOne();
    assertThat(judge.verdict().firstBreach()).isEqualTo("key 0 went from version 1 to 0");
  }

  @Test
  void stalenessIsExactForAMinuteAndNeverOverstated() {
    Random random = new Random(1);
    List<Long> times = new ArrayList<>();
    for (int write = 1; write <= 30_000; write++) {
      // Quiet spells and bursts, so that the record both wraps and grows.
      clock.addAndGet(random.nextLong(write % 10_000 < 100 ? 20_000_000_000L : 10_000_000));
      ledger.committed(0, write);
      times.add(clock.get());

      int version = Math.max(0, write - 1 - random.nextInt(1 << random.nextInt(16)));
      long truth = clock.get() - times.get(version);
      long judged = ledger.stalenessNanos(0, version, clock.get());
      if (truth < Duration.ofMinutes(1).toNanos()) {
        assertThat(judged).isEqualTo(truth);
      } else {
        assertThat(judged).isBetween(0L, truth);
      }
    }
  }

  @Test
  void aVersionTooOldToBeRememberedIsStillCaught() {
    for (int version = 1; version <= 200_000; version++) {
      clock.addAndGet(100_000);
      ledger.committed(0, version);
    }
    judge.read(0, key -> 0);
    assertThat(judge.verdict().overBound()).isOne();
  }
}
