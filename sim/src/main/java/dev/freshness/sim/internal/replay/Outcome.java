package dev.freshness.sim.internal.replay;

import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * The results of a scenario on a trace, by eviction, bound and strategy, and facts of the trace.
 *
 * @param timeUnit how a file's times were read, in words; empty if the requests had none to read
 * @param resolutionSeconds the step between the times that the trace can tell apart, or 0
 * @param presentTtl the results of the TTL that the user has now, by eviction
 */
public record Outcome(
    Scenario scenario,
    long requests,
    int keys,
    double seconds,
    String timeUnit,
    double resolutionSeconds,
    List<String> notes,
    List<Result> results,
    List<Result> presentTtl) {

  /** Returns whether the trace's times are fine enough to say what this bound would cost. */
  public boolean canJudge(double boundSeconds) {
    return boundSeconds >= resolutionSeconds;
  }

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
