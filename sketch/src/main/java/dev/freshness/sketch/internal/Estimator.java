package dev.freshness.sketch.internal;

import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;

/**
 * Forecasts what becomes of the cached entries of one keyspace after a change. Several estimators
 * may share their counters. Not thread-safe.
 *
 * <p>A pair's own history gives a <em>guess</em> at the chance that a read comes before the next
 * change. It cannot show that an entry will never be read again, and what a short one means differs
 * between keyspaces. So the estimator follows a {@link Sample} of entries, and corrects each guess
 * by what became of others like it: roughly by its {@link Cohort}, and then by its {@link Tally}.
 */
public final class Estimator {
  /** With this many reads, a pair's history speaks for itself. */
  private static final int ENOUGH_READS = 4;

  /** How many changes of a pair's own the assumption about a new pair is worth. */
  private static final double ASSUMPTION_WEIGHT = 2;

  /** How many outcomes in a tally a guess is worth. */
  private static final double GUESS_WEIGHT = 4;

  private static final int GRADES = 16;

  private final Counters counters;
  private final long salt;
  private final Patience patience = new Patience();
  private final Sample sample;
  private final Int2ObjectOpenHashMap<Cohort> cohorts = new Int2ObjectOpenHashMap<>();
  private final Int2ObjectOpenHashMap<Tally> tallies = new Int2ObjectOpenHashMap<>();

  /** Takes a number that differs between the keyspaces that share {@code counters}. */
  public Estimator(Counters counters, int keyspace, int sampleSize) {
    this.counters = counters;
    this.salt = Counters.pair(0, keyspace);
    this.sample = new Sample(sampleSize, patience);
  }

  /** The key, given as a well-mixed hash, changed in one more batch. */
  public void changed(long key) {
    counters.changed(key ^ salt);
    sample.changed(key);
  }

  public void read(long key, long agent) {
    counters.read(key ^ salt, agent);
    patience.read();
    sample.read(key, agent);
  }

  /** The agent was sent an invalidate, so it will not say when it evicts the entry. */
  public void invalidated(long key, long agent) {
    sample.tell(key, agent, Followed::invalidated);
  }

  public void evicted(long key, long agent) {
    sample.tell(key, agent, Followed::evicted);
  }

  /** A batch is done. */
  public void advanceTo(long nowNanos) {
    patience.advanceTo(nowNanos);
    if (patience.takeReview()) {
      sample.review();
    }
  }

  /**
   * Returns the forecast for an agent's entry of a key that has just changed.
   *
   * @param unread how many changes before this one the agent is known not to have read
   * @param audience the chance that a read of the key goes to this agent, above 0
   */
  public Forecast forecast(long key, long agent, int unread, double audience) {
    long history = counters.history(key ^ salt, agent, unread + 1);
    int earlierChanges = History.changes(history) - 1;
    int reads = History.reads(history);
    double guess = guess(earlierChanges, reads, unread, audience);

    boolean known = reads >= ENOUGH_READS;
    int kind = 4 * (known ? 2 : Math.min(reads, 1)) + Math.min(Tally.stage(unread), 3);
    int grade = Math.min(GRADES - 1, Math.getExponent(1 / guess));
    Cohort cohort = cohorts.computeIfAbsent(kind, unused -> new Cohort());
    Tally tally = tallies.computeIfAbsent(kind * GRADES + grade, unused -> new Tally());

    Forecast forecast =
        known
            ? tally.forecast(GUESS_WEIGHT + earlierChanges, guess, guess)
            : tally.forecast(GUESS_WEIGHT, Math.min(1, guess * cohort.correction()), guess);
    sample.offer(key, agent, tally, cohort, guess);
    return forecast;
  }

  private static double guess(int earlierChanges, int reads, int unread, double audience) {
    // A change is assumed to meet one read on average.
    double assumed = -Math.expm1(-audience);
    double own = (reads + ASSUMPTION_WEIGHT * assumed) / (earlierChanges + ASSUMPTION_WEIGHT);
    // A run far longer than the history predicts means that the agent has lost interest.
    return Math.min(own, 2.0 / (unread + 1));
  }
}
