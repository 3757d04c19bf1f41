package dev.freshness.sketch.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class BlockedCountMinTest {
  @Provide
  Arbitrary<Map<Long, Integer>> counts() {
    return Arbitraries.maps(
            Arbitraries.longs().map(EstimatorTest::key), Arbitraries.integers().between(0, 40_000))
        .ofMaxSize(60);
  }

  @Property(tries = 100, seed = "1")
  void neverUnderestimatesAndKeepsItsLanesApart(@ForAll("counts") Map<Long, Integer> counts) {
    BlockedCountMin sketch = new BlockedCountMin(256);
    counts.forEach((item, count) -> sketch.raise(item, 1, count));
    for (int halvings = 0; halvings <= 15; halvings++) {
      for (Map.Entry<Long, Integer> entry : counts.entrySet()) {
        assertThat(sketch.get(entry.getKey(), 1))
            .isBetween(
                Math.min(entry.getValue(), BlockedCountMin.MAX) >> halvings,
                BlockedCountMin.MAX >> halvings);
        assertThat(sketch.get(entry.getKey(), 0)).isZero();
      }
      sketch.halve();
    }
    assertThat(sketch.isCrowded()).isFalse();
  }
}
