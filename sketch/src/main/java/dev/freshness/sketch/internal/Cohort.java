package dev.freshness.sketch.internal;

/**
 * Entries of which about as much is known, whatever their guesses. It learns by what factor those
 * are off, and does so sooner than the tally of any one guess could. Changes are counted here by
 * the reads that were guessed to follow them.
 */
final class Cohort {
  /** Low, as keyspaces tend to the extremes: nearly every change is read, or hardly any. */
  private static final double TRUSTED_READS = 0.5;

  private double guessed;
  private double guessedButSilent;
  private double guessedRecently;
  private double reads;

  // Of followed entries that were read: those still cached then, and those evicted before.
  private double retained;
  private double lost;
  private int followed;

  /** Returns the reads that came, over those that were guessed. */
  double correction() {
    // Recent changes stand for their guesses, as in a tally.
    double trust = TRUSTED_READS + Math.max(0, guessedRecently - Math.max(0, guessedButSilent));
    return (reads + trust) / (guessed + trust);
  }

  /** Returns the chance that an invalidated entry would have stayed cached until its read. */
  double retention() {
    return (retained + 1) / (retained + lost + 1);
  }

  void opened() {
    if (++followed == Tally.WINDOW) {
      followed = 0;
      guessed /= 2;
      guessedButSilent /= 2;
      reads /= 2;
      retained /= 2;
      lost /= 2;
    }
  }

  void addRecent(double guessedReads) {
    guessedRecently += guessedReads;
  }

  /** Counts changes. They stand as followed by silence until {@link #addOutcome}. */
  void addChanges(double guessedReads) {
    guessed += guessedReads;
    guessedButSilent += guessedReads;
  }

  void addOutcome(double guessedReads, double trueReads) {
    guessedButSilent -= guessedReads;
    reads += trueReads;
  }

  void addRetention(boolean stillCached) {
    retained += stillCached ? 1 : 0;
    lost += stillCached ? 0 : 1;
  }
}
