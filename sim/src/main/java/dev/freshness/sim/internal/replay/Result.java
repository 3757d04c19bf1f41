package dev.freshness.sim.internal.replay;

import org.jspecify.annotations.Nullable;

/**
 * What one strategy cost at one bound. The components are the fields of the JSON and CSV output,
 * which docs/simulator.md describes, so their names are for ever.
 */
public record Result(
    String policy,
    double boundSeconds,
    @Nullable String eviction,
    long reads,
    long writes,
    long updates,
    long invalidates,
    long polls,
    long staleMisses,
    long coldMisses,
    double freshnessCost,
    double normalizedFreshnessCost,
    double staleMissRatio,
    double hitRatio,
    double byteHitRatio,
    long watches,
    long unwatches,
    long readReports,
    @Nullable Double modelFreshnessCost,
    @Nullable Double modelStaleMisses,
    long databaseReads) {

  public Strategy strategy() {
    return Strategy.labelled(policy);
  }

  public boolean is(Strategy strategy) {
    return policy.equals(strategy.label());
  }

  /** Returns the number of messages that agents sent to keep their watches. */
  public long watchTraffic() {
    return watches + unwatches + readReports;
  }
}
