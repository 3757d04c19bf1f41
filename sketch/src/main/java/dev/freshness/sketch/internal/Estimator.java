package dev.freshness.sketch.internal;

/**
 * Estimates E[W] for the keys of one keyspace. Several estimators may share their counters.
 *
 * <p>With enough history, E[W] is a pair's changes over its reads. A short history says little, and
 * what it means differs between keyspaces: in one a first change is nearly always read, in another
 * hardly ever. So the estimator follows a sample of such pairs to see which comes next, a read or
 * another change, and judges a short history by what became of others like it. Not thread-safe.
 */
public final class Estimator {
  /** A history is short until it has this many changes. */
  private static final int SHORT = 12;

  /** How many outcomes a pair's own history is worth, beside those of others like it. */
  private static final double OWN_WEIGHT = 6;

  /**
   * What each outcome that is still awaited adds to that. After a bulk write, the few keys that are
   * written again show up long before the many that will be read.
   */
  private static final double AWAITED_WEIGHT = 0.125;

  /** Outcomes are halved at this count, so that the keyspace may change its ways. */
  private static final int OUTCOME_WINDOW = 2048;

  /** E[W] of a key about which nothing is known: low, so that a first change is pushed. */
  private static final double HOPEFUL_WRITES = 1.25;

  private final Counters counters;
  private final long salt;

  // By kind of short history: how many were followed to an outcome, and how many of those were
  // read.
  private final short[] followed = new short[2 * SHORT * SHORT];
  private final short[] readNext = new short[2 * SHORT * SHORT];
  private final short[] awaited = new short[2 * SHORT * SHORT];

  // The pairs being followed. Kind 0 is no history at all, and marks a free place.
  private final long[] sampleKeys;
  private final long[] sampleAgents;
  private final short[] sampleKinds;
  private int collisions;

  /** Takes a number that differs between the keyspaces that share {@code counters}. */
  public Estimator(Counters counters, int keyspace, int sampleSize) {
    this.counters = counters;
    this.salt = Counters.pair(0, keyspace);
    int size = Integer.highestOneBit(sampleSize);
    sampleKeys = new long[size];
    sampleAgents = new long[size];
    sampleKinds = new short[size];
  }

  /** The key, given as a well-mixed hash, changed in one more batch. */
  public void changed(long key) {
    counters.changed(key ^ salt);
    int place = place(key);
    if (sampleKeys[place] == key) {
      settle(place, 0);
    }
  }

  public void read(long key, long agent) {
    counters.read(key ^ salt, agent);
    int place = place(key);
    if (sampleKeys[place] == key && sampleAgents[place] == agent) {
      settle(place, 1);
    }
  }

  /**
   * Returns E[W], at least 1, for a key that has just changed.
   *
   * @param unread how many changes before this one the agent is known not to have read
   */
  public double expectedWrites(long key, long agent, int unread) {
    long history = counters.history(key ^ salt, agent, unread + 1);
    int changes = History.changes(history);
    int reads = History.reads(history);
    double expected = (changes - 1 + HOPEFUL_WRITES) / (reads + 1);
    if (changes < SHORT) {
      int kind = 2 * (changes * SHORT + reads) + Math.min(unread, 1);
      double ownWeight = OWN_WEIGHT + AWAITED_WEIGHT * awaited[kind];
      expected = (followed[kind] + ownWeight) / (readNext[kind] + ownWeight / expected);
      follow(key, agent, kind);
    }
    // A run far longer than the history predicts means that the agent has lost interest.
    return Math.max(expected, (unread + 1) / 2.0);
  }

  /**
   * Brings into the processor's cache the counters of these keys.
   *
   * @param agents one for each key, or 0 where the key will only be {@link #changed}
   * @param reads whether the calls that follow are to {@link #read}
   */
  public void prefetch(long[] keys, long[] agents, boolean reads) {
    counters.prefetch(keys, salt, agents, reads);
  }

  private void follow(long key, long agent, int kind) {
    int place = place(key);
    // Mostly the earlier pair stays, or under a flood of keys none would last until its outcome.
    if (sampleKinds[place] == 0 || (sampleKeys[place] != key && ++collisions % 16 == 0)) {
      release(place);
      awaited[kind]++;
      sampleKeys[place] = key;
      sampleAgents[place] = agent;
      sampleKinds[place] = (short) kind;
    }
  }

  private void settle(int place, int read) {
    int kind = sampleKinds[place];
    if (kind != 0) {
      release(place);
      int shift = followed[kind] == OUTCOME_WINDOW ? 1 : 0;
      followed[kind] = (short) ((followed[kind] >> shift) + 1);
      readNext[kind] = (short) ((readNext[kind] >> shift) + read);
    }
  }

  private void release(int place) {
    if (sampleKinds[place] != 0) {
      awaited[sampleKinds[place]]--;
      sampleKinds[place] = 0;
    }
  }

  private int place(long key) {
    return (int) key & (sampleKeys.length - 1);
  }
}
