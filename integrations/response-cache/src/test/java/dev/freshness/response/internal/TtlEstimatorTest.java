package dev.freshness.response.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class TtlEstimatorTest {
  private long nowNanos;

  private TtlEstimator estimator(Ttl ttl) {
    return new TtlEstimator(ttl, 100, () -> nowNanos);
  }

  private double ttlAt(long seconds, TtlEstimator estimator, String request, String response) {
    nowNanos = Duration.ofSeconds(seconds).toNanos();
    return estimator.observe(digest(request), () -> digest(response)) / 1e9;
  }

  private static Digest digest(String text) {
    return Digest.builder().add(text).build();
  }

  @Test
  void anAdaptiveTtlIsAShareOfTheTimeSinceTheLastChange() {
    TtlEstimator estimator = estimator(Ttl.adaptive(0.5));
    assertThat(ttlAt(100, estimator, "k", "a")).isZero();
    assertThat(ttlAt(110, estimator, "k", "a")).isEqualTo(5);
    assertThat(ttlAt(110, estimator, "other", "a")).isZero();
    assertThat(ttlAt(120, estimator, "k", "b")).isZero();
    assertThat(ttlAt(124, estimator, "k", "b")).isEqualTo(2);
  }

  @Test
  void anUpdateRiskTtlLooksBackTwoChanges() {
    TtlEstimator estimator = estimator(Ttl.updateRisk(0.5));
    assertThat(ttlAt(0, estimator, "k", "a")).isZero();
    ttlAt(10, estimator, "k", "b");
    // 20 s / 2 · ln 2, and then 30 s / 2 · ln 2.
    assertThat(ttlAt(30, estimator, "k", "c")).isCloseTo(6.931, within(0.001));
    assertThat(ttlAt(40, estimator, "k", "c")).isCloseTo(10.397, within(0.001));
  }

  @Test
  void anEstimateStopsAtItsMaximum() {
    TtlEstimator estimator = estimator(Ttl.adaptive(1).withMax(Duration.ofSeconds(7)));
    ttlAt(0, estimator, "k", "a");
    assertThat(ttlAt(60, estimator, "k", "a")).isEqualTo(7);
  }

  @Test
  void aHistoryOutlastsItsOwnTtlAndThenExpires() {
    TtlEstimator estimator = estimator(Ttl.adaptive(2));
    ttlAt(0, estimator, "k", "a");
    assertThat(ttlAt(500, estimator, "k", "a")).isEqualTo(1000);
    assertThat(ttlAt(1600, estimator, "k", "a")).isEqualTo(3200);

    nowNanos += TtlEstimator.IDLE.plusSeconds(3300).toNanos();
    assertThat(estimator.size()).isZero();
    assertThat(ttlAt(6000, estimator, "k", "a")).isZero();
  }

  @Test
  void aFloodOfRequestsStaysWithinTheLimit() {
    TtlEstimator estimator = estimator(Ttl.adaptive(0.1));
    for (int i = 0; i < 2_000; i++) {
      ttlAt(0, estimator, "k" + i, "a");
    }
    assertThat(estimator.size()).isEqualTo(100);
  }

  @Test
  void parametersOutOfRangeAreRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> Ttl.updateRisk(1));
    assertThatIllegalArgumentException().isThrownBy(() -> Ttl.adaptive(Double.NaN));
    assertThatIllegalArgumentException().isThrownBy(() -> Ttl.fixed(Duration.ofSeconds(-1)));
  }
}
