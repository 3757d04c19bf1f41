package dev.freshness.sim.internal.fault;

/** What simulated runs did, which shows that they tested something. */
public final class Tally {
  public long seeds;
  public long reads;

  /** Reads answered from memory at once. */
  public long hits;

  public long updates;
  public long invalidates;
  public long faults;

  /** Times that an agent's broker was killed and no entry had to be loaded again. */
  public long warmFailOvers;

  @Override
  public String toString() {
    return "%,d seeds, %,d reads checked (%,d hits), %,d updates, %,d invalidates, %,d faults, %,d warm fail-overs"
        .formatted(seeds, reads, hits, updates, invalidates, faults, warmFailOvers);
  }
}
