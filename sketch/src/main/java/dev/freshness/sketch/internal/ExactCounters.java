package dev.freshness.sketch.internal;

import it.unimi.dsi.fastutil.Hash;
import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;

/** A clock for every key that has changed and a record for every pair: what sketches aim at. */
final class ExactCounters extends Counters {
  private static final long NONE = -1;

  private final Long2IntOpenHashMap clocks = new Long2IntOpenHashMap();
  private final Long2LongOpenHashMap pairs = new Long2LongOpenHashMap();

  @Override
  void changed(long key) {
    clocks.addTo(key, 1);
  }

  @Override
  void read(long key, long agent) {
    int clock = clocks.get(key);
    if (clock != 0) {
      long pair = pair(key, agent);
      long runs = pairs.getOrDefault(pair, NONE);
      pairs.put(pair, runs == NONE ? Runs.begin(clock, 0, 0) : Runs.read(runs, clock));
    }
  }

  @Override
  long history(long key, long agent, int run) {
    int clock = clocks.get(key);
    long pair = pair(key, agent);
    long runs = pairs.getOrDefault(pair, NONE);
    if (runs == NONE) {
      runs = Runs.begin(clock, History.of(0, 0, run), run);
      pairs.put(pair, runs);
    }
    return Runs.history(runs, clock, run);
  }

  @Override
  public long bytes() {
    return slots(clocks.size()) * (Long.BYTES + Integer.BYTES)
        + slots(pairs.size()) * 2 * Long.BYTES;
  }

  private static long slots(int size) {
    return HashCommon.arraySize(size, Hash.DEFAULT_LOAD_FACTOR);
  }
}
