package dev.freshness.sim.internal.replay;

import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.broker.internal.policy.Policy;
import it.unimi.dsi.fastutil.floats.FloatArrays;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.longs.LongArrays;

/**
 * The broker with a third choice: to refuse a watch, and leave the entry to its TTL.
 *
 * <p>That saves c_i if the key changes before its next read, and loses c_m if it does not, which
 * for Poisson traffic happens once in E[W] times. So it pays if E[W]·c_i &gt; c_i + c_m. The choice
 * is given exact counters here, to show it at its best.
 */
final class UnwatchedReplay extends BrokerReplay {
  private static final float LATEST_RUN_WEIGHT = 0.25f;

  private final Costs costs;
  private int[] keyChanges = {};
  private int[] changesAtRead = {};
  private float[] meanRun = {};
  private long[] loadedNanos = {};

  UnwatchedReplay(Directory directory, long boundNanos, Policy policy, Scenario scenario) {
    super(directory, boundNanos, policy, scenario.slo().isPresent());
    costs = scenario.costs();
  }

  @Override
  void grow() {
    super.grow();
    keyChanges = IntArrays.grow(keyChanges, directory.keys());
    changesAtRead = IntArrays.grow(changesAtRead, directory.entries());
    meanRun = FloatArrays.grow(meanRun, directory.entries());
    loadedNanos = LongArrays.grow(loadedNanos, directory.entries());
  }

  @Override
  boolean mustReload(int entry) {
    return isStale(entry) || (!isWatched(entry) && nowNanos - loadedNanos[entry] >= boundNanos);
  }

  @Override
  void onRead(int entry, Found found) {
    int changes = keyChanges[directory.keyOf(entry)];
    int run = changes - changesAtRead[entry];
    if (found == Found.STALE || (found == Found.FRESH && run > 0)) {
      meanRun[entry] += LATEST_RUN_WEIGHT * (run - meanRun[entry]);
    }
    changesAtRead[entry] = changes;
    super.onRead(entry, found);
  }

  @Override
  boolean accepts(int entry) {
    loadedNanos[entry] = nowNanos;
    return meanRun[entry] * costs.invalidate() <= costs.invalidate() + costs.miss();
  }

  @Override
  void onChange(int key) {
    keyChanges[key]++;
    super.onChange(key);
  }
}
