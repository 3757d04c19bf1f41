package dev.freshness.sim.internal.replay;

import static dev.freshness.sim.internal.replay.Strategy.ADAPTIVE;
import static dev.freshness.sim.internal.replay.Strategy.ADAPTIVE_TTL;
import static dev.freshness.sim.internal.replay.Strategy.OPTIMAL;
import static dev.freshness.sim.internal.replay.Strategy.WATCHED_INVALIDATE;
import static dev.freshness.sim.internal.replay.Strategy.WATCHED_UPDATE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.sim.internal.eviction.Capacity;
import dev.freshness.sim.internal.eviction.Eviction;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.workload.Synthetic;
import dev.freshness.sim.internal.workload.Workload;
import dev.freshness.sketch.internal.Counters;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.DoubleStream;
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
      LongStream.of(100, 1000, 10_000).mapToObj(Duration::ofMillis).toList();
  private static final Scenario MODES =
      Scenario.of(List.of(ADAPTIVE, WATCHED_UPDATE, WATCHED_INVALIDATE), BOUNDS);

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

  static Stream<Arguments> agentsAndCosts() {
    return Stream.of(Scenario.USUAL_COSTS, new Costs(5.5, 1, 100))
        .flatMap(costs -> Stream.of(1, 10, 50).map(agents -> arguments(agents, costs)));
  }

  /** Returns the cost at each bound over that of the cheaper of the broker's fixed modes. */
  private static DoubleStream overTheFixedModes(Trace trace, Scenario scenario) {
    Outcome outcome = Simulation.run(trace, scenario);
    return outcome.of(ADAPTIVE).stream()
        .mapToDouble(
            at ->
                at.freshnessCost()
                    / Math.min(
                        cost(outcome, at, WATCHED_UPDATE), cost(outcome, at, WATCHED_INVALIDATE)));
  }

  @ParameterizedTest
  @MethodSource("agentsAndCosts")
  void costsLittleMoreThanTheCheaperFixedMode(int agents, Costs costs) {
    double logarithms = 0;
    for (Synthetic workload : Synthetic.builtIn()) {
      // Slow enough for the run to last ten of the loosest bounds.
      Synthetic slowed =
          workload instanceof Workload zipfian && zipfian.rate() > 200
              ? zipfian.withTraffic(200, zipfian.readShares()).withKeys(10_000, zipfian.zipf())
              : workload;
      double[] ratios =
          overTheFixedModes(
                  slowed.withRequests(20_000, 3), MODES.withAgents(agents).withCosts(costs))
              .toArray();
      assertThat(DoubleStream.of(ratios)).as(workload.name()).hasSize(3).allMatch(it -> it <= 1.3);
      logarithms += DoubleStream.of(ratios).map(Math::log).average().orElseThrow();
    }
    assertThat(Math.exp(logarithms / Synthetic.builtIn().size())).isLessThanOrEqualTo(1.05);
  }

  @Test
  void costsMuchLessOnTheMix() {
    assertThat(overTheFixedModes(workload("mix", 100_000), MODES)).allMatch(it -> it <= 0.75);
  }

  @Test
  void doesNotPushToEntriesThatAreEvictedBeforeTheirNextRead() {
    Trace scans =
        listener -> {
          for (long step = 0; step < 20_000; step++) {
            listener.request(step * 1_000_000_000, step % 500, false, 1);
            listener.request(step * 1_000_000_000, step % 500, true, 1);
          }
        };
    Scenario small = MODES.withCapacity(new Capacity(100, false), List.of(Eviction.LRU));
    assertThat(overTheFixedModes(scans, small)).allMatch(it -> it <= 1.3);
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
