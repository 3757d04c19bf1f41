package dev.freshness.sketch.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class AgeingCountMinTest {
  @Provide
  Arbitrary<Map<Long, Integer>> counts() {
    return Arbitraries.maps(
            Arbitraries.longs().map(CountersTest::key), Arbitraries.integers().between(0, 40_000))
        .ofMaxSize(60);
  }

  @Property(tries = 100, seed = "1")
  void neverUnderestimatesAndIsHalvedByOneAgeingAndEmptiedByTwo(
      @ForAll("counts") Map<Long, Integer> counts) {
    AgeingCountMin sketch = new AgeingCountMin(1024, 1);
    counts.forEach(sketch::raise);
    counts.forEach((item, count) -> assertThat(sketch.get(item)).isBetween(count, 40_000));
    sketch.age();
    assertThat(sketch.isCrowded()).isFalse();
    counts.forEach((item, count) -> assertThat(sketch.get(item)).isBetween(count / 2, 20_000));
    sketch.age();
    counts.forEach((item, count) -> assertThat(sketch.get(item)).isZero());
  }
}
