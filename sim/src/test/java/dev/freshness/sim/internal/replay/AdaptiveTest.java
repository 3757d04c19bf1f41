package dev.freshness.sim.internal.replay;

import static dev.freshness.sim.internal.replay.Strategy.ADAPTIVE;
import static dev.freshness.sim.internal.replay.Strategy.ADAPTIVE_TTL;
import static dev.freshness.sim.internal.replay.Strategy.INVALIDATE;
import static dev.freshness.sim.internal.replay.Strategy.OPTIMAL;
import static dev.freshness.sim.internal.replay.Strategy.UPDATE;
import static dev.freshness.sim.internal.replay.Strategy.WATCHED_UPDATE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.workload.Workload;
import dev.freshness.sketch.internal.Counters;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What the broker's policy must achieve. Runs are shorter than those in docs/simulator.md. */
class AdaptiveTest {
  private static final List<Duration> SECOND = List.of(Duration.ofSeconds(1));
  private static final List<Duration> BOUNDS =
      LongStream.of(10, 100, 1000, 10_000).mapToObj(Duration::ofMillis).toList();

  private static Workload workload(String name, long requests) {
    return Workload.named(name).withRequests(requests, 1);
  }

  private static double cost(Outcome outcome, Result at, Strategy strategy) {
    return outcome.beside(at, strategy).orElseThrow().freshnessCost();
  }

  private static double cost(Trace trace, Strategy strategy) {
    return Simulation.run(trace, Scenario.of(List.of(strategy), SECOND))
        .results()
        .get(0)
        .freshnessCost();
  }

  static Stream<Arguments> workloadsAndAgents() {
    return Workload.BUILT_IN.stream()
        .flatMap(it -> Stream.of(arguments(it.name(), 1), arguments(it.name(), 50)));
  }

  @ParameterizedTest
  @MethodSource("workloadsAndAgents")
  void costsLittleMoreThanTheBetterFixedChoiceAndOnTheMixMuchLess(String name, int agents) {
    Scenario scenario = Scenario.of(List.of(UPDATE, INVALIDATE, ADAPTIVE, OPTIMAL), BOUNDS);
    // At least two of the loosest bounds: no miss follows the invalidates of the very last flush.
    long requests = Math.max(100_000, Math.round(20 * Workload.named(name).rate()));
    Outcome outcome = Simulation.run(workload(name, requests), scenario.withAgents(agents));
    // Each of 50 agents finds every key write-heavy, so that the mix is no mix to them.
    double limit = name.equals("mix") && agents == 1 ? 0.75 : 1.05;
    assertThat(outcome.of(ADAPTIVE))
        .hasSameSizeAs(BOUNDS)
        .allSatisfy(
            at ->
                assertThat(at.freshnessCost())
                    .as("T = %s s", at.boundSeconds())
                    .isBetween(
                        cost(outcome, at, OPTIMAL),
                        limit
                            * Math.min(cost(outcome, at, UPDATE), cost(outcome, at, INVALIDATE))));
  }

  @Test
  void recoversAfterKeysSwapRoles() {
    assertThat(costOfLastQuarter("swap")).isLessThan(1.1 * costOfLastQuarter("mix"));
  }

  private static double costOfLastQuarter(String name) {
    Workload whole = workload(name, 400_000);
    AtomicLong played = new AtomicLong();
    Trace threeQuarters =
        listener ->
            whole.play(
                (nanos, key, write, bytes) -> {
                  if (played.incrementAndGet() <= 300_000) {
                    listener.request(nanos, key, write, bytes);
                  }
                });
    return cost(whole, ADAPTIVE) - cost(threeQuarters, ADAPTIVE);
  }

  @ParameterizedTest
  @CsvSource({"mix, 1, 0.001", "mix, 1, 0.01", "swap, 1, 0.05", "mix, 50, 0.01"})
  void keepsAnSloForLessThanAlwaysUpdating(String name, int agents, double slo) {
    Workload workload = workload(name, 50_000);
    List<Duration> bounds = List.of(Duration.ofMillis(10), Duration.ofSeconds(10));
    Scenario free = Scenario.of(List.of(ADAPTIVE), bounds).withAgents(agents);
    assertThat(Simulation.run(workload, free).results()).allMatch(it -> it.staleMissRatio() > slo);

    Scenario bound = Scenario.of(List.of(ADAPTIVE, WATCHED_UPDATE), bounds).withAgents(agents);
    Outcome outcome = Simulation.run(workload, bound.withSlo(slo));
    for (Result result : outcome.of(ADAPTIVE)) {
      assertThat(result.staleMissRatio()).isLessThan(slo);
      assertThat(result.freshnessCost()).isLessThan(cost(outcome, result, WATCHED_UPDATE));
    }
  }

  @Test
  void aBulkWriteThatIsReadLaterIsPushedThoughSomeKeysAreWrittenTwice() {
    Trace bulk =
        listener -> {
          for (int pass = 0; pass < 3; pass++) {
            for (long key = 0; key < 3000; key++) {
              long nanos = (pass * 3000L + key) * 20_000_000;
              listener.request(nanos, key, pass == 1, 1);
              if (pass == 1 && key >= 100 && key % 16 == 0) {
                listener.request(nanos, key - 100, true, 1);
              }
            }
          }
        };
    assertThat(cost(bulk, ADAPTIVE)).isLessThan(1.2 * cost(bulk, OPTIMAL));
  }

  @Test
  void topKDecidesAsExactCountersDoInATwentiethOfTheirMemory() {
    Trace trace =
        SketchStudy.afterTouchingEveryKey(workload("mix", 500_000).withKeys(500_000, 1.3));
    Counters exact = Counters.exact();
    Counters topK = Counters.topK(1 << 20);
    List<Double> agreement =
        SketchStudy.agreement(trace, SECOND.get(0), exact, List.of(topK, Counters.topK(0)));
    assertThat(agreement.get(0)).isGreaterThan(0.99);
    assertThat(agreement.get(1)).as("a sketch that is far too small").isLessThan(0.99);
    assertThat(20 * topK.bytes()).isLessThan(exact.bytes());
  }

  @Test
  void leavingAKeyToItsTtlSavesOnlyTheInvalidates() {
    Trace seldomRead =
        listener -> {
          for (long second = 0; second < 50_000; second++) {
            listener.request(second * 1_000_000_000, 1, second % 50 != 0, 1);
          }
        };
    assertThat(cost(seldomRead, ADAPTIVE_TTL) / cost(seldomRead, ADAPTIVE)).isBetween(0.9, 0.92);
  }
}
