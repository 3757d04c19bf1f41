package dev.freshness.sketch.internal;

/**
 * Exact counters for the keys that change most, and Count-min for the rest.
 *
 * <p>A key's <em>heat</em> is its count of changes, halved at each ageing. A key is promoted when
 * it is hotter than the coldest in its set of the key table, which is demoted and takes its heat
 * back to the sketch. A pair of a hot key gets an exact record if its set has a free or idle place.
 * Every read also goes to the sketch, so a pair that loses its record keeps its history.
 *
 * <p>Ageing comes when a sketch is crowded or needs a heat that is at its limit. It halves heats
 * and sketches together, which keeps them comparable.
 */
final class TopKCounters extends Counters {
  /** A set holds four entries of two words each: a tag, which is never 0, and a value. */
  private static final int SET_WORDS = 8;

  private static final int BYTES_PER_HOT_KEY = 16 + 2 * 16 + 8 + 8;
  private static final int LEAST_SKETCH_BYTES = 512;

  // A key's value holds, from the low end: its heat, its clock, and the number of its promotion.
  private static final int CLOCK_SHIFT = 16;
  private static final int PROMOTION_SHIFT = 36;
  private static final long CLOCK_BITS = (long) Runs.CLOCK_MASK << CLOCK_SHIFT;

  // A pair's value holds its Runs, and above them the period in which it was last used.
  private static final long RUNS_BITS = (1L << Runs.BITS) - 1;
  private static final int PERIOD_MASK = (1 << (Long.SIZE - Runs.BITS)) - 1;

  // The lanes of the pair sketch. A start is one more than the key's heat when the history began.
  private static final int START = 0;
  private static final int READS = 1;

  private final long[] keys;
  private final long[] pairs;
  private final Lines keyLines;
  private final Lines pairLines;
  private final BlockedCountMin keySketch;
  private final BlockedCountMin pairSketch;
  private final int periodShift;
  private long promotions;
  private long pairUses;

  /** Whether a heat that can rise no further has been needed since the last ageing. */
  private boolean saturated;

  TopKCounters(long bytes) {
    int hotKeys =
        (int) Long.highestOneBit(Math.max(4, Math.min(1 << 22, bytes / BYTES_PER_HOT_KEY)));
    keys = new long[2 * hotKeys];
    pairs = new long[2 * 2 * hotKeys];
    keyLines = new Lines(keys);
    pairLines = new Lines(pairs);
    keySketch = new BlockedCountMin(Math.max(LEAST_SKETCH_BYTES, 8 * hotKeys));
    pairSketch = new BlockedCountMin(Math.max(LEAST_SKETCH_BYTES, 8 * hotKeys));
    periodShift = Integer.numberOfTrailingZeros(hotKeys) - 1;
  }

  @Override
  void changed(long key) {
    int slot = find(keys, key);
    if (slot >= 0) {
      long hot = keys[slot];
      long warmer = heatOf(hot) < BlockedCountMin.MAX ? hot + 1 : hot;
      keys[slot] = (warmer & ~CLOCK_BITS) | ((hot + (1 << CLOCK_SHIFT)) & CLOCK_BITS);
    } else {
      int heat = Math.min(keySketch.get(key, lane(key)) + 1, BlockedCountMin.MAX);
      saturated |= heat == BlockedCountMin.MAX;
      if (!promote(key, heat)) {
        keySketch.raise(key, lane(key), heat);
      }
    }
    if (saturated || keySketch.isCrowded() || pairSketch.isCrowded()) {
      age();
    }
  }

  private boolean promote(long key, int heat) {
    int set = set(keys, key);
    int coldest = set + 1;
    for (int slot = set + 3; slot < set + SET_WORDS; slot += 2) {
      coldest = rank(keys[slot]) < rank(keys[coldest]) ? slot : coldest;
    }
    int demotedHeat = heatOf(keys[coldest]);
    if (heat <= demotedHeat) {
      return false;
    }
    if (demotedHeat > 0) {
      long demoted = keys[coldest - 1];
      keySketch.raise(demoted, lane(demoted), demotedHeat);
    }
    keys[coldest - 1] = tag(key);
    keys[coldest] = ++promotions << PROMOTION_SHIFT | heat;
    return true;
  }

  /** Orders hot keys by heat, and equally hot ones by when they were promoted. */
  private static long rank(long hot) {
    return (long) heatOf(hot) << Integer.SIZE | hot >>> PROMOTION_SHIFT;
  }

  private void age() {
    saturated = false;
    keySketch.halve();
    pairSketch.halve();
    for (int slot = 1; slot < keys.length; slot += 2) {
      keys[slot] -= (heatOf(keys[slot]) + 1) / 2;
    }
  }

  @Override
  void read(long key, long agent) {
    long pair = pair(key, agent);
    int keySlot = find(keys, key);
    if (keySlot < 0) {
      int heat = keySketch.get(key, lane(key));
      if (heat > 0) {
        sketchRead(pair, heat);
      }
      return;
    }
    long hot = keys[keySlot];
    int slot = find(pairs, recordName(pair, hot));
    if (slot < 0) {
      record(pair, hot, sketchRead(pair, heatOf(hot)), 0);
    } else if (Runs.open(pairs[slot], clockOf(hot)) > 0) {
      store(slot, Runs.read(pairs[slot], clockOf(hot)));
      sketchRead(pair, heatOf(hot));
    }
  }

  @Override
  long history(long key, long agent, int run) {
    long pair = pair(key, agent);
    int keySlot = find(keys, key);
    if (keySlot < 0) {
      return sketched(pair, keySketch.get(key, lane(key)), run);
    }
    long hot = keys[keySlot];
    int slot = find(pairs, recordName(pair, hot));
    if (slot >= 0) {
      store(slot, pairs[slot]);
      return Runs.history(pairs[slot], clockOf(hot), run);
    }
    long history = sketched(pair, heatOf(hot), run);
    record(pair, hot, history, run);
    return history;
  }

  @Override
  void prefetch(long[] unsalted, long salt, long[] agents, boolean reads) {
    for (int i = 0; i < unsalted.length; i++) {
      keyLines.add(set(keys, unsalted[i] ^ salt));
    }
    keyLines.read();
    for (int i = 0; i < unsalted.length; i++) {
      long key = unsalted[i] ^ salt;
      int keySlot = find(keys, key);
      if (keySlot < 0) {
        keySketch.expect(key);
      }
      if (agents[i] != 0) {
        long pair = pair(key, agents[i]);
        if (keySlot >= 0) {
          pairLines.add(set(pairs, recordName(pair, keys[keySlot])));
        }
        if (keySlot < 0 || reads) {
          pairSketch.expect(pair);
        }
      }
    }
    pairLines.read();
    keySketch.prefetch();
    pairSketch.prefetch();
  }

  private long sketched(long pair, int heat, int run) {
    int start = pairSketch.get(pair, START);
    int reads = pairSketch.get(pair, READS);
    if (start == 0 && reads == 0) {
      start = Math.max(0, heat - run) + 1;
      pairSketch.raise(pair, START, start);
    }
    return History.of(heat - Math.max(0, start - 1), reads, run);
  }

  private long sketchRead(long pair, int heat) {
    long before = sketched(pair, heat, 0);
    long after = History.of(History.changes(before), History.reads(before) + 1, 0);
    pairSketch.raise(pair, READS, History.reads(after));
    return after;
  }

  /** Gives the pair an exact record, unless every place in its set is in use. */
  private void record(long pair, long hot, long history, int run) {
    saturated |= heatOf(hot) == BlockedCountMin.MAX;
    long name = recordName(pair, hot);
    int set = set(pairs, name);
    int idlest = -1;
    int longestIdle = 1;
    for (int slot = set + 1; slot < set + SET_WORDS; slot += 2) {
      int lastUsed = (int) (pairs[slot] >>> Runs.BITS);
      int idle = pairs[slot - 1] == 0 ? Integer.MAX_VALUE : (period() - lastUsed) & PERIOD_MASK;
      if (idle > longestIdle) {
        longestIdle = idle;
        idlest = slot;
      }
    }
    if (idlest < 0) {
      pairUses++;
    } else {
      pairs[idlest - 1] = tag(name);
      store(idlest, Runs.begin(clockOf(hot), history, run));
    }
  }

  private void store(int slot, long runs) {
    pairUses++;
    pairs[slot] = (long) period() << Runs.BITS | (runs & RUNS_BITS);
  }

  private int period() {
    return (int) (pairUses >>> periodShift) & PERIOD_MASK;
  }

  /** A key's clock restarts at each promotion, so records from an earlier one must not be found. */
  private static long recordName(long pair, long hot) {
    return pair + (hot >>> PROMOTION_SHIFT) * 0x9e3779b97f4a7c15L;
  }

  /** Returns the index of the item's value, or -1. */
  private static int find(long[] table, long item) {
    int set = set(table, item);
    for (int slot = set; slot < set + SET_WORDS; slot += 2) {
      if (table[slot] == tag(item)) {
        return slot + 1;
      }
    }
    return -1;
  }

  private static int set(long[] table, long item) {
    return (int) (item >>> 2) * SET_WORDS & (table.length - 1);
  }

  /** Nothing else looks at an item's lowest bit, so a tag can stand for its item. */
  private static long tag(long item) {
    return item | 1;
  }

  private static int lane(long key) {
    return (int) key >>> 1 & 1;
  }

  private static int heatOf(long hot) {
    return (int) hot & 0xffff;
  }

  private static int clockOf(long hot) {
    return (int) (hot >>> CLOCK_SHIFT) & Runs.CLOCK_MASK;
  }

  @Override
  public long bytes() {
    return (long) (keys.length + pairs.length) * Long.BYTES
        + keySketch.bytes()
        + pairSketch.bytes();
  }
}
