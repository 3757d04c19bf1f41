package dev.freshness.sketch.internal;

/**
 * What came after the changes of entries that were guessed alike: a read, another change, or
 * silence. An entry is followed through its whole run, whose changes are counted by {@link #stage}.
 */
final class Tally {
  static final int STAGES = 13;

  /** Counts are halved after each so many followed entries, so a keyspace may change its ways. */
  static final int WINDOW = 1024;

  private final double[] changes = new double[STAGES];
  private final double[] changedAgain = new double[STAGES];
  private final double[] read = new double[STAGES];
  private int stages = 1;
  private int followed;

  /** How many followed entries have had neither an outcome nor their full time for one. */
  private int pending;

  /** First changes that are so recent that their silence tells next to nothing. */
  private double recent;

  /** Puts a run's first change at stage 0, its second at 1, the next two at 2, four at 3, ... */
  static int stage(int earlierChanges) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(earlierChanges);
  }

  int pending() {
    return pending;
  }

  void opened() {
    pending++;
    if (++followed == WINDOW) {
      followed = 0;
      for (int stage = 0; stage < stages; stage++) {
        changes[stage] /= 2;
        changedAgain[stage] /= 2;
        read[stage] /= 2;
      }
    }
  }

  void reopened() {
    pending++;
  }

  void settled() {
    pending--;
  }

  void addRecent(double count) {
    recent += count;
  }

  /** Counts changes. They stand as followed by silence until something else is counted. */
  void addChanges(int stage, double count) {
    changes[stage] += count;
    stages = Math.max(stages, stage + 1);
  }

  void addChangedAgain(int stage, double count) {
    changedAgain[stage] += count;
  }

  void addRead(int stage, double count) {
    read[stage] += count;
  }

  /**
   * Returns the forecast over as many stages as give the most reads for each change. So entries
   * that are read at once are not hidden by others that change for ever, and a read that always
   * comes after the third change is seen from the first.
   *
   * @param guessWeight how many outcomes the guess is worth
   * @param guessedRead its chance that a read comes next
   * @param guessedEnd its chance that no change comes next
   */
  Forecast forecast(double guessWeight, double guessedRead, double guessedEnd) {
    // After a bulk write, the few keys that are written again show up long before the many that
    // will be read. So recent changes stand for the guess, as far as they outnumber the silences.
    double silences = Math.max(0, changes[0] - changedAgain[0] - read[0]);
    double sent = guessWeight + Math.max(0, recent - silences);
    double reads = sent * guessedRead;
    double ends = sent * guessedEnd;
    double bestSent = 1;
    double bestReads = -1;
    double bestEnds = 1;
    for (int stage = 0; stage < stages; stage++) {
      sent += changes[stage];
      reads += read[stage];
      ends += Math.max(0, changes[stage] - changedAgain[stage]);
      if (reads * bestSent > bestReads * sent) {
        bestSent = sent;
        bestReads = reads;
        bestEnds = Math.max(ends, reads);
      }
    }
    return new Forecast(Math.max(1, bestSent / bestEnds), bestReads / bestEnds);
  }
}
