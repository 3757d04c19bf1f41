package dev.freshness.sketch.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CountersTest {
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

  private static void runs(Counters counters, long key, long agent, int count, int length) {
    for (int run = 0; run < count; run++) {
      for (int change = 0; change < length; change++) {
        counters.changed(key);
      }
      counters.read(key, agent);
    }
  }

  private static double afterAChange(Counters counters, long key, long agent) {
    counters.changed(key);
    return meanRun(counters, key, agent);
  }

  /** Takes the latest change to be the whole of its run. */
  private static double meanRun(Counters counters, long key, long agent) {
    long history = counters.history(key, agent, 1);
    return History.changes(history) / (History.reads(history) + 1.0);
  }

  @ParameterizedTest
  @MethodSource("all")
  void findsTheMeanRunOfEachAgent(Counters counters) {
    for (int change = 1; change <= 600; change++) {
      counters.changed(KEY);
      counters.read(KEY, 1);
      if (change % 6 == 0) {
        counters.read(KEY, 2);
      }
    }
    assertThat(afterAChange(counters, KEY, 1)).isCloseTo(1, within(0.05));
    assertThat(meanRun(counters, KEY, 2)).isCloseTo(6, within(0.5));
  }

  @ParameterizedTest
  @MethodSource("all")
  void aNewAgentIsNotJudgedByEarlierChanges(Counters counters) {
    runs(counters, KEY, 1, 10, 100);
    counters.read(KEY, 2);
    assertThat(afterAChange(counters, KEY, 2)).isEqualTo(1);
    assertThat(meanRun(counters, KEY, 1)).isGreaterThan(80);
  }

  @ParameterizedTest
  @MethodSource("all")
  void readsOfAnUnchangedKeyDoNotHideItsLaterChanges(Counters counters) {
    runs(counters, KEY, 1, 1, 1);
    runs(counters, KEY, 1, 500, 0);
    runs(counters, KEY, 1, 4, 10);
    assertThat(afterAChange(counters, KEY, 1)).isCloseTo(8.2, within(0.01));
  }

  @Test
  void aHotKeyThatTurnsReadHeavyIsSoonSeenAsSuch() {
    Counters counters = Counters.topK(1 << 18);
    runs(counters, KEY, 1, 100, 200);
    runs(counters, KEY, 1, 12, 1);
    assertThat(afterAChange(counters, KEY, 1)).isLessThan(2);
  }

  @Test
  void aHotKeyKeepsExactCountsThroughAFloodOfUniqueKeys() {
    Counters sketched = Counters.topK(1 << 16);
    Counters exact = Counters.exact();
    for (int round = 0; round < 2_000; round++) {
      for (Counters counters : new Counters[] {sketched, exact}) {
        runs(counters, KEY, 1, 1, 2 + round % 5);
        for (int other = 1; other <= 50; other++) {
          runs(counters, key(round * 50L + other), round, 1, 1);
        }
      }
    }
    assertThat(afterAChange(sketched, KEY, 1)).isEqualTo(afterAChange(exact, KEY, 1));
    assertThat(sketched.bytes()).isLessThanOrEqualTo(1 << 16);
  }

  @Test
  void aKeyThatIsNotAmongTheHottestHasItsHistoryInTheSketchUntilItIsPromoted() {
    // The smallest table holds four keys.
    Counters counters = Counters.topK(0);
    for (int hotter = 1; hotter <= 4; hotter++) {
      runs(counters, key(hotter), 1, 1, 200);
    }
    runs(counters, KEY, 1, 1, 1);
    runs(counters, KEY, 1, 10, 8);
    assertThat(afterAChange(counters, KEY, 1)).isCloseTo(7.4, within(0.1));

    // Only an exact record forgets long runs as fast as this.
    runs(counters, KEY, 1, 20, 8);
    runs(counters, KEY, 1, 12, 1);
    assertThat(afterAChange(counters, KEY, 1)).isLessThan(1.2);
  }

  @Test
  void ageingMakesRoomForKeysThatTurnHotLater() {
    Counters counters = Counters.topK(0);
    for (int former = 1; former <= 4; former++) {
      runs(counters, key(former), 1, 1, 10_000);
    }
    for (int number = 5; number < 2_000; number++) {
      counters.changed(key(number));
    }
    runs(counters, KEY, 1, 20, 8);
    runs(counters, KEY, 1, 12, 1);
    assertThat(afterAChange(counters, KEY, 1)).isLessThan(1.2);
  }

  @Test
  void countsSurviveMoreChangesThanTheirFieldsHold() {
    Counters counters = Counters.topK(0);
    runs(counters, KEY, 1, 400_000, 3);
    assertThat(afterAChange(counters, KEY, 1)).isCloseTo(3, within(0.2));
  }
}
