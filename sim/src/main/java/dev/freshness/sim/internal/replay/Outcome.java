package dev.freshness.sim.internal.replay;

import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * The results of a scenario on a trace, by eviction, bound and strategy, and facts of the trace.
 */
public record Outcome(
    Scenario scenario,
    long requests,
    int keys,
    double seconds,
    List<String> notes,
    List<Result> results) {

  /** Returns the strategy's result at the bound and eviction of another result. */
  public Optional<Result> beside(Result other, Strategy strategy) {
    return results.stream()
        .filter(result -> result.is(strategy) && result.boundSeconds() == other.boundSeconds())
        .filter(result -> Objects.equals(result.eviction(), other.eviction()))
        .findFirst();
  }

  public List<Result> of(Strategy strategy) {
    return results.stream().filter(result -> result.is(strategy)).toList();
  }
}
