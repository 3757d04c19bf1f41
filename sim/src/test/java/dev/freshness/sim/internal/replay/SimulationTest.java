package dev.freshness.sim.internal.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.sim.internal.eviction.Capacity;
import dev.freshness.sim.internal.eviction.Eviction;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.workload.Workload;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.OptionalDouble;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Counts on traces that are small enough to work out on paper, at T = 1 s. */
class SimulationTest {
  private static final List<Duration> SECOND = List.of(Duration.ofSeconds(1));

  /**
   * Key a is flushed at 1, 2, 3, 4 and at the end, and read between the first two and after the
   * fourth. Key b is flushed at 1 and 2, and read only after that.
   */
  private static final Trace SMALL =
      trace(
          "0 r a, 0.2 w a, 0.3 w a, 0.4 w b, 0.9 r a, 1 r a, 1.5 w a, 1.6 w b, 2.5 w a, 3.5 w a,"
              + " 4 r b, 4.2 r a, 4.5 w a");

  private static Trace trace(String requests) {
    return listener -> {
      for (String request : requests.split(", ", -1)) {
        String[] words = request.split(" ", -1);
        long nanos = new BigDecimal(words[0]).movePointRight(9).longValueExact();
        listener.request(nanos, words[2].charAt(0), words[1].equals("w"), 10 * words[2].length());
      }
    };
  }

  private static Scenario only(Strategy strategy) {
    return Scenario.of(List.of(strategy), SECOND);
  }

  private static Result run(Trace trace, Scenario scenario) {
    return Simulation.run(trace, scenario).results().get(0);
  }

  @ParameterizedTest
  @CsvSource({
    "TTL_EXPIRY,         0, 0, 2, 0, 20, 0",
    "TTL_POLLING,        0, 0, 0, 4, 40, 0",
    "UPDATE,             7, 0, 0, 0, 28, 0",
    "INVALIDATE,         0, 4, 2, 0, 24, 0",
    "ADAPTIVE_PAPER,     5, 1, 0, 0, 21, 0",
    "OPTIMAL,            2, 0, 0, 0,  8, 0",
    "WATCHED_UPDATE,     5, 0, 0, 0, 20, 4",
    "WATCHED_INVALIDATE, 0, 3, 2, 0, 23, 4",
    "ADAPTIVE,           4, 1, 0, 0, 17, 4",
  })
  void eachStrategyGivesItsCounts(
      Strategy strategy,
      long updates,
      long invalidates,
      long stale,
      long polls,
      int cost,
      long up) {
    Result result = run(SMALL, only(strategy));
    assertThat(
            List.of(result.updates(), result.invalidates(), result.staleMisses(), result.polls()))
        .containsExactly(updates, invalidates, stale, polls);
    assertThat(result.freshnessCost()).isEqualTo(cost);
    assertThat(result.watchTraffic()).isEqualTo(up);
    assertThat(result.reads()).isEqualTo(5);
    assertThat(result.normalizedFreshnessCost()).isEqualTo(cost / 5.0);
    assertThat(result.staleMissRatio()).isEqualTo(stale / 3.0);
  }

  @Test
  void aStoreThatDoesNotKnowTheCachesTellsEveryAgent() {
    Trace unread = trace("0 w a, 1 w a, 2 w b");
    assertThat(run(unread, only(Strategy.UPDATE).withAgents(50)).updates()).isEqualTo(150);
    assertThat(run(unread, only(Strategy.INVALIDATE).withAgents(50)).invalidates()).isEqualTo(100);
    assertThat(run(unread, only(Strategy.ADAPTIVE).withAgents(50)).freshnessCost()).isZero();
  }

  @Test
  void theOptimumInvalidatesWhenAnUpdateCostsMore() {
    Costs dear = new Costs(20, 1, 10);
    Scenario scenario =
        new Scenario(
            List.of(Strategy.OPTIMAL),
            SECOND,
            dear,
            1,
            OptionalDouble.empty(),
            1,
            null,
            List.of(),
            null);
    assertThat(run(SMALL, scenario).freshnessCost()).isEqualTo(22);
  }

  @Test
  void anEvictedEntryIsUnwatchedNoLongerPolledAndMissesCold() {
    Trace trace = trace("0 r a, 2.5 r bbb, 2.6 r bbb, 2.7 w a, 4 r a");
    Capacity one = new Capacity(1, false);
    Result adaptive = run(trace, only(Strategy.ADAPTIVE).withCapacity(one, List.of(Eviction.LRU)));
    assertThat(adaptive.freshnessCost()).isZero();
    assertThat(adaptive.unwatches()).isEqualTo(2);
    assertThat(adaptive.coldMisses()).isEqualTo(3);
    assertThat(adaptive.hitRatio()).isEqualTo(1 / 4.0);
    assertThat(adaptive.byteHitRatio()).isEqualTo(30 / 80.0);
    assertThat(
            run(trace, only(Strategy.TTL_POLLING).withCapacity(one, List.of(Eviction.LRU))).polls())
        .isEqualTo(3);
  }

  @Test
  void theClosedFormHoldsAtATightBound() {
    Workload workload = Workload.named("mix").withKeys(20, 1.3).withRequests(200_000, 1);
    Outcome outcome =
        Simulation.run(workload, Scenario.of(Strategy.PAPER, List.of(Duration.ofMillis(10))));
    assertThat(outcome.results())
        .filteredOn(result -> !result.is(Strategy.OPTIMAL))
        .hasSize(6)
        .allSatisfy(
            result ->
                assertThat(result.freshnessCost())
                    .as(result.policy())
                    .isCloseTo(result.modelFreshnessCost(), withinPercentage(3)));
  }
}
