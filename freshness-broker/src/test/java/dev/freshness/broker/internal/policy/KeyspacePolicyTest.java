package dev.freshness.broker.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.broker.internal.policy.PolicySettings.Mode;
import dev.freshness.broker.internal.policy.PolicyStatus.HotKey;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.sketch.internal.Counters;
import java.util.OptionalDouble;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class KeyspacePolicyTest {
  private static final Costs FIXED = new Costs(4, 1, 10);
  private static final Key KEY = Key.of(1L);
  private static final Report USUAL = times(2_000, 100_000);

  private final Policy policy = Policies.using(Counters.topK(1 << 18)).apply(fixed());
  private long nowNanos = -5_000_000_000L;

  private static PolicySettings fixed() {
    return new PolicySettings(Mode.ADAPTIVE, OptionalDouble.empty(), Bottleneck.AUTO, FIXED);
  }

  private static PolicySettings under(Bottleneck bottleneck) {
    return new PolicySettings(Mode.ADAPTIVE, OptionalDouble.empty(), bottleneck, null);
  }

  private static PolicySettings withSlo(double ceiling) {
    return new PolicySettings(Mode.ADAPTIVE, OptionalDouble.of(ceiling), Bottleneck.AUTO, FIXED);
  }

  private static Report times(long updateNanos, long missNanos) {
    return Report.newBuilder()
        .setUpdateNanos(updateNanos)
        .setInvalidateNanos(updateNanos / 10)
        .setLoaderNanos(missNanos)
        .setMissNanos(missNanos)
        .build();
  }

  private void aSecondPasses() {
    nowNanos += 1_000_000_000;
    policy.flushed(nowNanos, 0, 0, 0);
  }

  private void seconds(int count, Report report) {
    for (int second = 0; second < count; second++) {
      policy.report(1, report);
      aSecondPasses();
    }
  }

  /** Teaches the policy that the key is read after every {@code run} changes, and asks it. */
  private boolean updatesWithRunsOf(int run, int rowBytes) {
    Key key = Key.of((long) run);
    for (int change = 0; change <= 30 * run; change++) {
      if (change % run == 0) {
        policy.read(key.hash(), 1);
      }
      policy.changed(key, 1, 1, 1);
    }
    return policy.shouldUpdate(key, 1, 0, rowBytes);
  }

  @Test
  void updatesWhileThatIsCheaperThanAnInvalidateAndAMiss() {
    assertThat(updatesWithRunsOf(2, 100)).isTrue();
    assertThat(updatesWithRunsOf(3, 100)).isFalse();
  }

  @Test
  void aFirstChangeIsPushedAndAnUnreadKeyIsSoonInvalidated() {
    policy.read(KEY.hash(), 1);
    for (int unread = 0; unread < 3; unread++) {
      policy.changed(KEY, 1, 1, 1);
      assertThat(policy.shouldUpdate(KEY, 1, unread, 100)).isEqualTo(unread < 2);
    }
  }

  @Test
  void theFixedModesIgnoreHistory() {
    policy.configure(PolicySettings.of(Mode.UPDATE));
    assertThat(updatesWithRunsOf(1000, 100)).isTrue();
    policy.configure(PolicySettings.of(Mode.INVALIDATE));
    assertThat(updatesWithRunsOf(1, 100)).isFalse();
  }

  @Test
  void eachBottleneckDrawsTheLineElsewhere() {
    seconds(4, USUAL);
    int[] runs = {2, 10, 200, 2000};
    Bottleneck[] inOrder = {
      Bottleneck.NETWORK, Bottleneck.CPU, Bottleneck.DATABASE, Bottleneck.LATENCY
    };
    for (int i = 0; i < inOrder.length; i++) {
      policy.configure(under(inOrder[i]));
      for (int j = 0; j < runs.length; j++) {
        assertThat(updatesWithRunsOf(runs[j], 100))
            .as("%s, runs of %d", inOrder[i], runs[j])
            .isEqualTo(j <= i);
      }
    }
  }

  @Test
  void largeRowsAreInvalidatedUnderNetwork() {
    policy.configure(under(Bottleneck.NETWORK));
    assertThat(updatesWithRunsOf(1, 100)).isTrue();
    assertThat(updatesWithRunsOf(1, 100_000)).isFalse();
  }

  @Test
  void costsFollowWhatAgentsMeasure() {
    policy.configure(under(Bottleneck.CPU));
    seconds(4, USUAL);
    assertThat(policy.status().costs().miss()).isCloseTo(100_500, withinPercentage(5));
    assertThat(updatesWithRunsOf(10, 100)).isTrue();

    seconds(10, times(50_000, 200_000));
    assertThat(policy.status().costs().update()).isCloseTo(50_500, withinPercentage(5));
    assertThat(updatesWithRunsOf(10, 100)).isFalse();
  }

  @Test
  void aColdFirstSampleDoesNotSetACost() {
    policy.configure(under(Bottleneck.CPU));
    aSecondPasses();
    seconds(1, times(20_000_000, 100_000));
    assertThat(updatesWithRunsOf(1, 100)).isTrue();
    seconds(2, USUAL);
    assertThat(policy.status().costs().update()).isCloseTo(2_500, withinPercentage(5));
  }

  @Test
  void aCostThatIsNoLongerSampledDoesNotStick() {
    policy.configure(under(Bottleneck.CPU));
    seconds(8, times(1_000_000, 100_000));
    assertThat(updatesWithRunsOf(1, 100)).isFalse();

    // Where nothing is pushed, agents time misses only.
    seconds(30, times(0, 100_000));
    assertThat(updatesWithRunsOf(1, 100)).isTrue();
    seconds(4, USUAL);
    assertThat(policy.status().costs().update()).isCloseTo(2_500, withinPercentage(5));
  }

  @Test
  void oneAgentCannotOutvoteTwoHoweverOftenItReports() {
    policy.configure(under(Bottleneck.CPU));
    for (int second = 0; second < 20; second++) {
      for (int repeat = 0; repeat < 100; repeat++) {
        policy.report(3, times(1, Long.MAX_VALUE));
        policy.report(3, times(-1, -1).toBuilder().setHits(-1).setStaleMisses(-1).build());
      }
      policy.report(1, USUAL);
      policy.report(2, USUAL);
      aSecondPasses();
    }
    assertThat(policy.status().costs().update()).isCloseTo(2_500, withinPercentage(5));
    assertThat(policy.status().costs().miss()).isCloseTo(100_500, withinPercentage(5));
    assertThat(policy.status().staleMissRatio()).isZero();
  }

  @Test
  void autoTurnsToTheDatabaseWhenLoadersSlowDown() {
    policy.configure(under(Bottleneck.AUTO));
    seconds(20, USUAL);
    assertThat(policy.status().bottleneck()).isEqualTo(Bottleneck.CPU);
    seconds(30, times(2_000, 5_000_000));
    assertThat(policy.status().bottleneck()).isEqualTo(Bottleneck.DATABASE);
  }

  @Test
  void anSloForcesUpdatesOnlyWhileItIsAtRisk() {
    policy.configure(withSlo(0.01));
    seconds(5, Report.newBuilder().setHits(950).setStaleMisses(50).build());
    assertThat(policy.status().staleMissRatio()).isCloseTo(0.05, withinPercentage(1));
    assertThat(updatesWithRunsOf(50, 100)).isTrue();

    seconds(30, Report.newBuilder().setHits(1000).build());
    assertThat(updatesWithRunsOf(50, 100)).isFalse();
  }

  @Test
  void oneBatchCannotInvalidateMoreThanTheSloAffords() {
    policy.configure(withSlo(0.01));
    seconds(10, Report.newBuilder().setHits(1000).build());
    long invalidates =
        LongStream.range(0, 1000).filter(n -> !policy.shouldUpdate(Key.of(n), 1, 9999, 9)).count();
    assertThat(invalidates).isBetween(10L, 100L);
  }

  @Test
  void theStatusNamesTheKeysThatChangeMost() {
    assertThat(updatesWithRunsOf(1, 100)).isTrue();
    assertThat(updatesWithRunsOf(9, 100)).isFalse();
    policy.changed(Key.of(9L), 1, 1, 1);
    assertThat(policy.status().hotKeys())
        .extracting(HotKey::key)
        .containsExactly(Key.of(9L), Key.of(1L));
    assertThat(policy.status().hotKeys()).extracting(HotKey::updated).containsExactly(false, true);
  }
}
