package dev.freshness.bench.internal.sim;

import dev.freshness.broker.internal.policy.Costs;

/**
 * The costs at which policies are compared: the paper's, and about those that a broker measures.
 */
enum Price {
  CHEAP_MISS("miss10", 4, 10),
  DEAR_MISS("miss100", 5.5, 100);

  final String label;

  @SuppressWarnings("ImmutableEnumChecker") // A record of three numbers.
  final Costs costs;

  Price(String label, double update, double miss) {
    this.label = label;
    this.costs = new Costs(update, 1, miss);
  }

  double of(long updates, long invalidates, long staleMisses) {
    return costs.update() * (double) updates
        + costs.invalidate() * (double) invalidates
        + costs.miss() * (double) staleMisses;
  }

  /** Returns the line of a broker's file. */
  String setting() {
    return "costs: {update: %s, invalidate: %s, miss: %s}"
        .formatted(costs.update(), costs.invalidate(), costs.miss());
  }
}
