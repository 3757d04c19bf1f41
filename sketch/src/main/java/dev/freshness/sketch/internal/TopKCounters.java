package dev.freshness.sketch.internal;

/**
 * Exact counters for the keys that change most, and Count-min for the rest.
 *
 * <p>A key's <em>heat</em> is its count of changes, halved at each ageing. A key is promoted when
 * it is hotter than the coldest in its set of the key table, which is demoted and takes its heat
 * back to the sketch. A pair of a hot key gets an exact record if its set has a free or idle place.
 * Otherwise its history is kept in the sketches.
 *
 * <p>Ageing comes when a sketch is crowded or needs a heat that is at its limit. It halves heats
 * and sketches together, which keeps them comparable.
 */
final class TopKCounters extends Counters {
  /** A set holds four entries of two words each: a tag, which is never 0, and a value. */
  private static final int SET_WORDS = 8;

  private static final int BYTES_PER_HOT_KEY = 16 + 2 * 16 + 8 + 8;
  private static final int MOST_HEAT = 0x7fff;

  // A key's value holds, from the low end: its heat, its clock, and the number of its promotion.
  private static final int CLOCK_SHIFT = 16;
  private static final int PROMOTION_SHIFT = 36;
  private static final long CLOCK_BITS = (long) Runs.CLOCK_MASK << CLOCK_SHIFT;

  // A pair's value holds its Runs, and above them the period in which it was last used.
  private static final long RUNS_BITS = (1L << Runs.BITS) - 1;
  private static final int PERIOD_MASK = (1 << (Long.SIZE - Runs.BITS)) - 1;

  private final long[] keys;
  private final long[] pairs;
  private final AgeingCountMin heats;

  /** For a pair, one more than the key's heat when its history began. */
  private final AgeingCountMin starts;

  private final AgeingCountMin reads;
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
    heats = new AgeingCountMin(8 * hotKeys, 1);
    starts = new AgeingCountMin(5 * hotKeys, 2);
    reads = new AgeingCountMin(3 * hotKeys, 3);
    periodShift = Integer.numberOfTrailingZeros(hotKeys) - 1;
  }

  @Override
  void changed(long key) {
    int slot = find(keys, key);
    if (slot >= 0) {
      long hot = keys[slot];
      long warmer = heatOf(hot) < MOST_HEAT ? hot + 1 : hot;
      keys[slot] = (warmer & ~CLOCK_BITS) | ((hot + (1 << CLOCK_SHIFT)) & CLOCK_BITS);
    } else {
      int heat = Math.min(heats.get(key) + 1, MOST_HEAT);
      saturated |= heat == MOST_HEAT;
      if (!promote(key, heat)) {
        heats.raise(key, heat);
      }
    }
    if (saturated || heats.isCrowded() || starts.isCrowded() || reads.isCrowded()) {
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
      heats.raise(demoted, demotedHeat);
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
    heats.age();
    starts.age();
    reads.age();
    for (int slot = 1; slot < keys.length; slot += 2) {
      keys[slot] -= (heatOf(keys[slot]) + 1) / 2;
    }
  }

  @Override
  void read(long key, long agent) {
    long pair = pair(key, agent);
    int keySlot = find(keys, key);
    int heat = keySlot < 0 ? heats.get(key) : heatOf(keys[keySlot]);
    int slot = keySlot < 0 ? -1 : record(pair, keys[keySlot], 0);
    if (slot >= 0) {
      store(slot, Runs.read(pairs[slot], clockOf(keys[keySlot])));
    } else if (heat > 0) {
      long before = beginSketched(pair, heat, 0);
      reads.raise(pair, Math.min(History.changes(before), History.reads(before) + 1));
    }
  }

  @Override
  long history(long key, long agent, int run) {
    long pair = pair(key, agent);
    int keySlot = find(keys, key);
    if (keySlot < 0) {
      return beginSketched(pair, heats.get(key), run);
    }
    long hot = keys[keySlot];
    int slot = record(pair, hot, run);
    if (slot < 0) {
      return beginSketched(pair, heatOf(hot), run);
    }
    store(slot, pairs[slot]);
    return Runs.history(pairs[slot], clockOf(hot), run);
  }

  /** Returns what the sketches know of the pair, and begins a history there if that is nothing. */
  private long beginSketched(long pair, int heat, int run) {
    long history = sketched(pair, heat, run);
    starts.raise(pair, Math.max(0, heat - History.changes(history)) + 1);
    return history;
  }

  private long sketched(long pair, int heat, int run) {
    int start = starts.get(pair);
    int read = reads.get(pair);
    int changes = start == 0 && read == 0 ? run : heat - Math.max(0, start - 1);
    return History.of(changes, read, run);
  }

  /**
   * Returns the index of the pair's exact record, which is made if need be, or -1 if every place in
   * its set is in use.
   */
  private int record(long pair, long hot, int run) {
    long name = recordName(pair, hot);
    int found = find(pairs, name);
    if (found >= 0) {
      return found;
    }
    saturated |= heatOf(hot) == MOST_HEAT;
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
      store(idlest, Runs.begin(clockOf(hot), sketched(pair, heatOf(hot), run), run));
    }
    return idlest;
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

  private static int heatOf(long hot) {
    return (int) hot & 0xffff;
  }

  private static int clockOf(long hot) {
    return (int) (hot >>> CLOCK_SHIFT) & Runs.CLOCK_MASK;
  }

  @Override
  public long bytes() {
    return (long) (keys.length + pairs.length) * Long.BYTES
        + heats.bytes()
        + starts.bytes()
        + reads.bytes();
  }
}
