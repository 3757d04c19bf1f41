package dev.freshness.sketch.internal;

/**
 * Counts each key's changes, and each agent's reads of it. A key is given as a well-mixed hash.
 *
 * <p>A <em>run</em> is the changes of a key between two reads by one agent. A <em>pair</em> is a
 * key and an agent; its history begins when the agent first shows an interest in the key, so nobody
 * is judged by changes from before it came. Not thread-safe.
 */
public abstract sealed class Counters permits ExactCounters, CountMinCounters, TopKCounters {
  Counters() {}

  /** Returns counters that never confuse or forget a key, and so grow with the number of keys. */
  public static Counters exact() {
    return new ExactCounters();
  }

  /** Returns plain Count-min sketches of at most this size. */
  public static Counters countMin(long bytes) {
    return new CountMinCounters(bytes);
  }

  /** Returns exact counters for the hottest keys and Count-min for the rest, within this size. */
  public static Counters topK(long bytes) {
    return new TopKCounters(bytes);
  }

  /** Returns the size of the tables. */
  public abstract long bytes();

  abstract void changed(long key);

  abstract void read(long key, long agent);

  /**
   * Returns the pair's {@link History}, and begins one if there is none.
   *
   * @param run how many changes the agent is known not to have read, at least 1
   */
  abstract long history(long key, long agent, int run);

  static long pair(long key, long agent) {
    long z = key + (agent + 1) * 0x9e3779b97f4a7c15L;
    z = (z ^ (z >>> 32)) * 0xbf58476d1ce4e5b9L;
    return z ^ (z >>> 29);
  }
}
