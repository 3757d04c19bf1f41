package dev.freshness.sim.internal.eviction;

import java.util.Locale;

/** Which entry a full cache gives up. Among equals, it is the one read longest ago. */
public enum Eviction {
  LRU,
  LFU,
  /** Greedy-Dual-Size, with a cost of 1 for each entry: it favours small ones. */
  GDS,
  /** Greedy-Dual-Size-Frequency. */
  GDSF,
  /** LRU that admits an entry only if it has lately been read more often than its victims. */
  TINYLFU;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Returns an entry's priority, given that of the entry which was evicted last. */
  double priority(double lastEvicted, long reads, int bytes) {
    return switch (this) {
      case LRU, TINYLFU -> 0;
      case LFU -> (double) reads;
      case GDS -> lastEvicted + 1.0 / bytes;
      case GDSF -> lastEvicted + (double) reads / bytes;
    };
  }
}
