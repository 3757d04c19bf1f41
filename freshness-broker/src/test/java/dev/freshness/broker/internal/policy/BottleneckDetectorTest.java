package dev.freshness.broker.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

class BottleneckDetectorTest {
  private static final HostLoad FULL_LINK = new HostLoad(0.3, 0.95, 0);

  private final BottleneckDetector detector = new BottleneckDetector();

  private int switchesIn(int seconds, IntFunction<HostLoad> load) {
    int switches = 0;
    for (int second = 0; second < seconds; second++) {
      Bottleneck before = detector.current();
      detector.review(1, load.apply(second), 0);
      switches += detector.current() == before ? 0 : 1;
    }
    return switches;
  }

  @Test
  void followsALastingShortageAndReturnsToCpuAfterIt() {
    switchesIn(10, second -> FULL_LINK);
    assertThat(detector.current()).isEqualTo(Bottleneck.NETWORK);
    switchesIn(60, second -> new HostLoad(0.3, 0.1, 0.99));
    assertThat(detector.current()).isEqualTo(Bottleneck.DATABASE);
    switchesIn(120, second -> HostLoad.IDLE);
    assertThat(detector.current()).isEqualTo(Bottleneck.CPU);
  }

  @Test
  void ignoresSpikes() {
    assertThat(switchesIn(600, second -> second % 10 < 8 ? FULL_LINK : HostLoad.IDLE)).isZero();
  }

  @Test
  void doesNotFlapBetweenTwoBusyResources() {
    HostLoad moreCpu = new HostLoad(0.95, 0.85, 0);
    HostLoad moreNetwork = new HostLoad(0.85, 0.95, 0);
    assertThat(switchesIn(3600, second -> second % 60 < 30 ? moreCpu : moreNetwork)).isZero();
  }

  @Test
  void settlesWhenItsOwnChoiceRelievesTheShortage() {
    IntFunction<HostLoad> load =
        second -> detector.current() == Bottleneck.NETWORK ? HostLoad.IDLE : FULL_LINK;
    switchesIn(3600, load);
    assertThat(switchesIn(3600, load)).isLessThanOrEqualTo(2);
  }
}
