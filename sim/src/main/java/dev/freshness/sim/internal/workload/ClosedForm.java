package dev.freshness.sim.internal.workload;

import dev.freshness.broker.internal.policy.Costs;

/**
 * What Mao et al.'s formulas (their sections 2.2 to 3.2) predict for a workload, summed over its
 * keys and agents. They describe a steady state in which every key is cached.
 *
 * @param adaptive each key under the cheaper of update and invalidate
 */
public record ClosedForm(
    Prediction ttlExpiry,
    Prediction ttlPolling,
    Prediction update,
    Prediction invalidate,
    Prediction adaptive) {

  /** C_F and C_S. */
  public record Prediction(double freshnessCost, double staleMisses) {}

  public static ClosedForm of(Workload workload, double boundSeconds, int agents, Costs costs) {
    int ranks = workload.keysPerGroup();
    int groups = workload.readShares().size();
    double allWeights = 0;
    for (int rank = 1; rank <= ranks; rank++) {
      allWeights += groups * Math.pow(rank, -workload.zipf());
    }

    // Expected counts for one agent in one interval of length T.
    double expiries = 0;
    double updates = 0;
    double cycles = 0;
    double chosenUpdates = 0;
    double chosenCycles = 0;
    double cycleCost = costs.invalidate() + costs.miss();
    for (int rank = 1; rank <= ranks; rank++) {
      double requests =
          workload.rate() * boundSeconds * Math.pow(rank, -workload.zipf()) / allWeights;
      for (double readShare : workload.readShares()) {
        double read = -Math.expm1(-requests * readShare / agents);
        double written = -Math.expm1(-requests * (1 - readShare));
        double cycle = read + written == 0 ? 0 : read * written / (read + written);
        expiries += read;
        updates += written;
        cycles += cycle;
        if (written * costs.update() < cycle * cycleCost) {
          chosenUpdates += written;
        } else {
          chosenCycles += cycle;
        }
      }
    }

    double scale = (double) agents * workload.requests() / workload.rate() / boundSeconds;
    return new ClosedForm(
        new Prediction(scale * expiries * costs.miss(), scale * expiries),
        new Prediction(scale * ranks * groups * costs.miss(), 0),
        new Prediction(scale * updates * costs.update(), 0),
        new Prediction(scale * cycles * cycleCost, scale * cycles),
        new Prediction(
            scale * (chosenUpdates * costs.update() + chosenCycles * cycleCost),
            scale * chosenCycles));
  }
}
