package dev.freshness.sim.internal.eviction;

/** The size of each agent's cache, in bytes or else in entries. */
public record Capacity(long amount, boolean inBytes) {
  long weight(int bytes) {
    return inBytes ? bytes : 1;
  }
}
