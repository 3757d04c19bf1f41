package dev.freshness.sketch.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class EstimatorTest {
  private static final long KEY = key(0);

  static Stream<Named<Counters>> all() {
    return Stream.of(
        Named.of("exact", Counters.exact()),
        Named.of("Count-min", Counters.countMin(1 << 18)),
        Named.of("Top-K", Counters.topK(1 << 18)));
  }

  static long key(long number) {
    return Counters.pair(Counters.pair(7, number), 1);
  }

  private static Estimator on(Counters counters) {
    return new Estimator(counters, 0, 256);
  }

  private static void runs(Estimator estimator, long key, long agent, int count, int length) {
    for (int run = 0; run < count; run++) {
      for (int change = 0; change < length; change++) {
        estimator.changed(key);
      }
      estimator.read(key, agent);
    }
  }

  private static double afterAChange(Estimator estimator, long key, long agent) {
    estimator.changed(key);
    return estimator.expectedWrites(key, agent, 0);
  }

  @ParameterizedTest
  @MethodSource("all")
  void findsTheMeanRunOfEachAgent(Counters counters) {
    Estimator estimator = on(counters);
    for (int change = 1; change <= 600; change++) {
      estimator.changed(KEY);
      estimator.read(KEY, 1);
      if (change % 6 == 0) {
        estimator.read(KEY, 2);
      }
    }
    assertThat(afterAChange(estimator, KEY, 1)).isCloseTo(1, within(0.05));
    assertThat(estimator.expectedWrites(KEY, 2, 0)).isCloseTo(6, within(0.5));
  }

  @ParameterizedTest
  @MethodSource("all")
  void aNewAgentIsNotJudgedByEarlierChanges(Counters counters) {
    Estimator estimator = on(counters);
    runs(estimator, KEY, 1, 10, 100);
    estimator.read(KEY, 2);
    assertThat(afterAChange(estimator, KEY, 2)).isEqualTo(1.25);
    assertThat(estimator.expectedWrites(KEY, 1, 0)).isGreaterThan(80);
  }

  @ParameterizedTest
  @MethodSource("all")
  void readsOfAnUnchangedKeyDoNotHideItsLaterChanges(Counters counters) {
    Estimator estimator = on(counters);
    runs(estimator, KEY, 1, 1, 1);
    runs(estimator, KEY, 1, 500, 0);
    runs(estimator, KEY, 1, 4, 10);
    assertThat(afterAChange(estimator, KEY, 1)).isCloseTo(8.25, within(0.01));
  }

  @ParameterizedTest
  @MethodSource("all")
  void keyspacesThatShareCountersDoNotShareHistory(Counters counters) {
    runs(new Estimator(counters, 0, 8), KEY, 1, 10, 100);
    assertThat(afterAChange(new Estimator(counters, 1, 8), KEY, 1)).isEqualTo(1.25);
  }

  @ParameterizedTest
  @MethodSource("all")
  void aFirstChangeIsJudgedByWhatBecameOfOthers(Counters counters) {
    Estimator estimator = on(counters);
    for (int number = 1; number <= 100; number++) {
      afterAChange(estimator, key(number), 1);
      estimator.changed(key(number));
    }
    assertThat(afterAChange(estimator, KEY, 1)).isGreaterThan(10);

    for (int number = 101; number <= 1000; number++) {
      afterAChange(estimator, key(number), 1);
      estimator.read(key(number), 1);
    }
    assertThat(afterAChange(estimator, key(1001), 1)).isLessThan(1.5);
  }

  @ParameterizedTest
  @MethodSource("all")
  void aLongUnreadRunOutweighsAGoodHistory(Counters counters) {
    Estimator estimator = on(counters);
    runs(estimator, KEY, 1, 1000, 1);
    for (int change = 0; change < 6; change++) {
      estimator.changed(KEY);
    }
    assertThat(estimator.expectedWrites(KEY, 1, 5)).isEqualTo(3);
  }

  @Test
  void aHotKeyThatTurnsReadHeavyIsSoonSeenAsSuch() {
    Estimator estimator = on(Counters.topK(1 << 18));
    runs(estimator, KEY, 1, 100, 200);
    runs(estimator, KEY, 1, 12, 1);
    assertThat(afterAChange(estimator, KEY, 1)).isLessThan(2);
  }

  @Test
  void aHotKeyKeepsExactCountsThroughAFloodOfUniqueKeys() {
    Counters counters = Counters.topK(1 << 16);
    Estimator sketched = on(counters);
    Estimator exact = on(Counters.exact());
    for (int round = 0; round < 2_000; round++) {
      for (Estimator estimator : new Estimator[] {sketched, exact}) {
        runs(estimator, KEY, 1, 1, 2 + round % 5);
        for (int other = 1; other <= 50; other++) {
          runs(estimator, key(round * 50L + other), round, 1, 1);
        }
      }
    }
    assertThat(afterAChange(sketched, KEY, 1)).isEqualTo(afterAChange(exact, KEY, 1));
    assertThat(counters.bytes()).isLessThanOrEqualTo(1 << 16);
  }

  @Test
  void aDemotedKeyKeepsItsHistoryInTheSketchAndCanBePromotedAgain() {
    // The smallest table holds four keys.
    Estimator estimator = on(Counters.topK(0));
    runs(estimator, KEY, 1, 11, 8);
    for (int hotter = 1; hotter <= 4; hotter++) {
      runs(estimator, key(hotter), 1, 1, 200);
    }
    assertThat(afterAChange(estimator, KEY, 1)).isCloseTo(7.4, within(0.1));

    // Only an exact record forgets long runs as fast as this.
    runs(estimator, KEY, 1, 20, 8);
    runs(estimator, KEY, 1, 12, 1);
    assertThat(afterAChange(estimator, KEY, 1)).isLessThan(1.2);
  }

  @Test
  void ageingMakesRoomForKeysThatTurnHotLater() {
    Estimator estimator = on(Counters.topK(0));
    for (int former = 1; former <= 4; former++) {
      runs(estimator, key(former), 1, 1, 10_000);
    }
    for (int number = 5; number < 2_000; number++) {
      estimator.changed(key(number));
    }
    runs(estimator, KEY, 1, 20, 8);
    runs(estimator, KEY, 1, 12, 1);
    assertThat(afterAChange(estimator, KEY, 1)).isLessThan(1.2);
  }

  @Test
  void countsSurviveMoreChangesThanTheirFieldsHold() {
    Estimator estimator = on(Counters.topK(0));
    runs(estimator, KEY, 1, 400_000, 3);
    assertThat(afterAChange(estimator, KEY, 1)).isCloseTo(3, within(0.2));
  }
}
