package dev.freshness.sim.internal.replay;

import dev.freshness.broker.internal.policy.Costs;

/**
 * Knows the future, so sends one message between two reads of a cached key if a flush of it lies
 * between them. The message is booked at the second read, which needs no looking ahead.
 */
final class OptimalReplay extends Replay {
  private final Costs costs;
  private final double slo;

  OptimalReplay(Directory directory, long boundNanos, Scenario scenario) {
    super(directory, boundNanos);
    costs = scenario.costs();
    slo = scenario.slo().orElse(1);
  }

  @Override
  boolean mustReload(int entry) {
    return isStale(entry)
        && costs.update() > costs.invalidate() + costs.miss()
        && counts.staleMisses + 1 <= slo * (counts.hits + counts.staleMisses + 1);
  }

  @Override
  void onRead(int entry, Found found) {
    if (found == Found.STALE) {
      counts.invalidates++;
    } else if (found == Found.FRESH && isStale(entry)) {
      counts.updates++;
    }
  }

  @Override
  void onChange(int key) {
    for (int e = directory.firstEntry(key); e != Directory.NONE; e = directory.nextEntry(e)) {
      markStale(e);
    }
  }
}
