package dev.freshness.sim.internal.replay;

import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.sim.internal.eviction.Capacity;
import dev.freshness.sim.internal.eviction.Eviction;
import java.time.Duration;
import java.util.List;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/**
 * What to simulate: each strategy at each bound and, if there is a capacity, under each eviction.
 *
 * @param hitCost the cost of serving one read, by which C_F is normalised
 * @param slo the ceiling on the stale-miss ratio
 * @param agents how many caches there are; each read goes to one of them at random
 * @param presentTtl the TTL that the user has now
 */
public record Scenario(
    List<Strategy> strategies,
    List<Duration> bounds,
    Costs costs,
    double hitCost,
    OptionalDouble slo,
    int agents,
    @Nullable Capacity capacity,
    List<Eviction> evictions,
    @Nullable Duration presentTtl) {

  public static final Costs USUAL_COSTS = new Costs(4, 1, 10);

  /** Returns a scenario with the usual costs and one cache of unlimited size. */
  public static Scenario of(List<Strategy> strategies, List<Duration> bounds) {
    return new Scenario(
        strategies, bounds, USUAL_COSTS, 1, OptionalDouble.empty(), 1, null, List.of(), null);
  }

  public Scenario withAgents(int count) {
    return new Scenario(
        strategies, bounds, costs, hitCost, slo, count, capacity, evictions, presentTtl);
  }

  public Scenario withCosts(Costs prices) {
    return new Scenario(
        strategies, bounds, prices, hitCost, slo, agents, capacity, evictions, presentTtl);
  }

  public Scenario withSlo(double ceiling) {
    return new Scenario(
        strategies,
        bounds,
        costs,
        hitCost,
        OptionalDouble.of(ceiling),
        agents,
        capacity,
        evictions,
        presentTtl);
  }

  public Scenario withCapacity(Capacity size, List<Eviction> policies) {
    return new Scenario(
        strategies, bounds, costs, hitCost, slo, agents, size, policies, presentTtl);
  }
}
