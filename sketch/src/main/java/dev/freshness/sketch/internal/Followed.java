package dev.freshness.sketch.internal;

import dev.freshness.sketch.internal.Patience.Moment;
import org.jspecify.annotations.Nullable;

/**
 * One entry that is followed from a change to its next read, whichever message it got: a read of an
 * invalidated entry shows as a new watch. So a choice never hides the evidence against it.
 *
 * <p>No event says that an entry will never be read again. Its latest change is therefore counted
 * bit by bit as the silence grows, and in full as soon as anything follows it.
 */
final class Followed {
  /** A change is recent until this much of it has been counted. */
  private static final double RECENT = 0.25;

  private enum State {
    WATCHED,
    INVALIDATED,
    EVICTED
  }

  final long agent;
  final Tally tally;

  /** Another followed entry of the same key. */
  @Nullable Followed next;

  private final Cohort cohort;
  private final double guess;

  /** How many entries this one stands for. */
  private final int weight;

  private State state = State.WATCHED;
  private int laterChanges;
  private Moment changed;

  /** How much of the latest change has been counted, from 0 to 1. */
  private double counted;

  Followed(long agent, Tally tally, Cohort cohort, double guess, int weight, Moment now) {
    this.agent = agent;
    this.tally = tally;
    this.cohort = cohort;
    this.guess = guess;
    this.weight = weight;
    changed = now;
    tally.opened();
    tally.addRecent(weight);
    cohort.opened();
    cohort.addRecent(weight * guess);
  }

  /** Returns whether the entry is still to be followed. */
  boolean changed(Moment now) {
    if (state == State.EVICTED) {
      return true;
    }
    countOutcome(0);
    tally.addChangedAgain(stage(), weight);
    laterChanges++;
    if (stage() == Tally.STAGES) {
      return false;
    }
    changed = now;
    counted = 0;
    tally.reopened();
    return true;
  }

  void read() {
    if (state != State.INVALIDATED) {
      cohort.addRetention(state == State.WATCHED);
    }
    // An update is of no use to an entry that is evicted before its read.
    if (state != State.EVICTED) {
      double reads = state == State.WATCHED ? weight : weight * cohort.retention();
      countOutcome(reads);
      tally.addRead(stage(), reads);
    }
  }

  void invalidated() {
    if (state == State.WATCHED) {
      state = State.INVALIDATED;
    }
  }

  void evicted() {
    if (state == State.WATCHED) {
      countUpTo(1);
      state = State.EVICTED;
    }
  }

  /** Counts the silence so far, and returns whether it has lasted long enough to count in full. */
  boolean outlasts(Patience patience) {
    countUpTo(patience.weight(changed));
    return counted == 1;
  }

  private void countOutcome(double reads) {
    countUpTo(1);
    if (laterChanges == 0) {
      cohort.addOutcome(weight * guess, reads);
    }
  }

  private void countUpTo(double share) {
    if (share <= counted) {
      return;
    }
    double more = weight * (share - counted);
    tally.addChanges(stage(), more);
    if (laterChanges == 0) {
      cohort.addChanges(more * guess);
      if (counted < RECENT && share >= RECENT) {
        tally.addRecent(-weight);
        cohort.addRecent(-weight * guess);
      }
    }
    if (share == 1) {
      tally.settled();
    }
    counted = share;
  }

  private int stage() {
    return Tally.stage(laterChanges);
  }
}
