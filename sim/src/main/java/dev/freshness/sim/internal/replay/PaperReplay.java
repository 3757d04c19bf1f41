package dev.freshness.sim.internal.replay;

import dev.freshness.broker.internal.policy.Costs;
import it.unimi.dsi.fastutil.longs.LongArrays;

/**
 * Mao et al.'s adaptive policy, with exact counters of raw writes and of every read. Until a read
 * has followed a write there is no sample of E[W], and the key is invalidated.
 */
final class PaperReplay extends BlindReplay {
  private final Costs costs;
  private final double slo;
  private long[] keyWrites = {};

  // By entry. The first two are the paper's C1 and C2.
  private long[] writesBeforeLastRead = {};
  private long[] readsAfterWrites = {};
  private long[] reads = {};

  PaperReplay(Directory directory, long boundNanos, Scenario scenario) {
    super(directory, boundNanos, false);
    costs = scenario.costs();
    slo = scenario.slo().orElse(1);
  }

  @Override
  void grow() {
    super.grow();
    keyWrites = LongArrays.grow(keyWrites, directory.keys());
    writesBeforeLastRead = LongArrays.grow(writesBeforeLastRead, directory.entries());
    readsAfterWrites = LongArrays.grow(readsAfterWrites, directory.entries());
    reads = LongArrays.grow(reads, directory.entries());
  }

  @Override
  void write(int key) {
    super.write(key);
    keyWrites[key]++;
  }

  @Override
  void onRead(int entry, Found found) {
    super.onRead(entry, found);
    reads[entry]++;
    long writes = keyWrites[directory.keyOf(entry)];
    if (writes > writesBeforeLastRead[entry]) {
      writesBeforeLastRead[entry] = writes;
      readsAfterWrites[entry]++;
    }
  }

  @Override
  boolean updates(int key, int entry) {
    if (entry == Directory.NONE) {
      return slo < 1;
    }
    double writes = (double) keyWrites[key];
    double expected =
        readsAfterWrites[entry] == 0
            ? Double.POSITIVE_INFINITY
            : (double) writesBeforeLastRead[entry] / readsAfterWrites[entry];
    double writeShare = writes / (writes + reads[entry]);
    return expected * costs.update() < costs.invalidate() + costs.miss() || writeShare > slo;
  }
}
