package dev.freshness.sketch.internal;

import static dev.freshness.sketch.internal.CountersTest.key;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class EstimatorTest {
  private final Counters counters = Counters.exact();
  private final Estimator estimator = new Estimator(counters, 0, 8192);
  private long nowNanos = -5_000_000_000L;
  private long rows;

  /**
   * Lets a new row live one life in each batch: r is a read, w a change that is pushed, i one that
   * is invalidated, and e an eviction.
   */
  private void lives(int count, String life) {
    for (int row = 0; row < count; row++) {
      long key = key(++rows);
      int unread = 0;
      for (int event : life.chars().toArray()) {
        if (event == 'r') {
          estimator.read(key, 1);
          unread = 0;
        } else if (event == 'e') {
          estimator.evicted(key, 1);
        } else {
          estimator.changed(key);
          estimator.forecast(key, 1, unread++, 1);
          if (event == 'i') {
            estimator.invalidated(key, 1);
          }
        }
      }
      nowNanos += 1_000_000_000;
      estimator.advanceTo(nowNanos);
    }
  }

  private Forecast ofAFirstChange() {
    estimator.changed(key(++rows));
    return estimator.forecast(key(rows), 1, 0, 1);
  }

  private double readsPerUpdate() {
    Forecast forecast = ofAFirstChange();
    return forecast.readChance() / forecast.writes();
  }

  @Test
  void theFewerAgentsReadAKeyTheLessIsExpectedOfANewPair() {
    assertThat(ofAFirstChange().writes()).isCloseTo(1.6, within(0.1));
    estimator.changed(key(0));
    assertThat(estimator.forecast(key(0), 1, 0, 0.02).writes()).isCloseTo(50, within(1.0));
  }

  @Test
  void silenceSoonShowsThatRowsAreNeverReadAgain() {
    lives(20, "rw");
    assertThat(readsPerUpdate()).isLessThan(0.03);
  }

  @Test
  void thatStaysKnownThoughMostRowsCannotBeFollowed() {
    for (int round = 0; round < 20; round++) {
      lives(10_000, "rw");
      assertThat(readsPerUpdate()).isLessThan(0.02);
    }
  }

  @Test
  void aKeyspaceMayChangeItsWaysAndInvalidatesHideNothing() {
    lives(300, "ri");
    lives(5000, "rir");
    assertThat(ofAFirstChange().readChance()).isGreaterThan(0.9);
    lives(20_000, "rww");
    assertThat(readsPerUpdate()).isLessThan(0.15);
  }

  @Test
  void aReadThatAlwaysFollowsTheThirdChangeIsSeenFromTheFirst() {
    lives(200, "rwwwr");
    Forecast forecast = ofAFirstChange();
    assertThat(forecast.writes()).isCloseTo(3, within(0.1));
    assertThat(forecast.readChance()).isGreaterThan(0.95);
  }

  @Test
  void rowsThatChangeForEverDoNotHideThoseThatAreReadAtOnce() {
    for (int round = 0; round < 100; round++) {
      lives(1, "rwr");
      lives(1, "r" + "w".repeat(100));
    }
    assertThat(readsPerUpdate()).isCloseTo(0.5, within(0.05));
  }

  @Test
  void silenceTellsNothingWhileNothingElseIsRead() {
    lives(100, "r");
    lives(1000, "w");
    assertThat(readsPerUpdate()).isGreaterThan(0.5);
  }

  @Test
  void aReadAfterAnEvictionIsNoReasonToPushEvenWhereTheEvictionIsNotSeen() {
    lives(30, "rwer");
    assertThat(readsPerUpdate()).isLessThan(0.03);
    lives(300, "rir");
    assertThat(readsPerUpdate()).isLessThan(0.05);
  }

  @Test
  void aLongUnreadRunOutweighsAGoodHistory() {
    lives(1, "r" + "wr".repeat(1000));
    for (int change = 0; change < 6; change++) {
      estimator.changed(key(rows));
    }
    assertThat(estimator.forecast(key(rows), 1, 5, 1).writes()).isCloseTo(3, within(0.01));
  }

  @Test
  void keyspacesThatShareCountersDoNotShareHistory() {
    lives(1, ("r" + "w".repeat(100)).repeat(10));
    Estimator other = new Estimator(counters, 1, 8);
    other.changed(key(rows));
    assertThat(other.forecast(key(rows), 1, 0, 1).writes()).isLessThan(2);
  }
}
