package dev.freshness.source.internal.postgres.proof;

import dev.freshness.source.internal.postgres.catalog.Table.Fingerprint;

/**
 * Decides when the log can be read by a table's present definition.
 *
 * <p>A look is always ahead of the log. When it shows a change, entries from before that change may
 * still be on their way, until a mark comes back that was committed after the look. Where the
 * change took no lock on the table, they can come until the transactions then open have ended.
 */
final class TableState {
  enum Phase {
    AWAITS_MARK,
    AWAITS_TRANSACTIONS,
    SETTLED
  }

  private static final long UNKNOWN = -1;

  private Fingerprint fingerprint;
  private long seenAfterMark;
  private boolean oldTransactions;

  /** Every transaction that was open at the change has a lower id. */
  private long horizon = UNKNOWN;

  /** The last mark committed before a look showed that those had ended. */
  private long endedAfterMark = UNKNOWN;

  private Phase phase = Phase.AWAITS_MARK;

  TableState(Fingerprint fingerprint, Look look, boolean oldTransactions) {
    this.fingerprint = fingerprint;
    this.seenAfterMark = look.afterMark();
    this.oldTransactions = oldTransactions;
  }

  Phase phase() {
    return phase;
  }

  /**
   * Moves on to a mark that has come back.
   *
   * @param ended is run when the last of the old transactions is behind this mark
   * @return whether the table has changed
   */
  boolean advance(Fingerprint now, Look look, long mark, Runnable ended) {
    boolean changed = !now.equals(fingerprint);
    if (changed) {
      if (now.unlocked() != fingerprint.unlocked()) {
        oldTransactions = true;
        horizon = UNKNOWN;
        endedAfterMark = UNKNOWN;
      }
      fingerprint = now;
      seenAfterMark = Math.max(seenAfterMark, look.afterMark());
    }
    if (oldTransactions) {
      followTransactions(look);
      if (endedAfterMark != UNKNOWN && mark > endedAfterMark) {
        oldTransactions = false;
        ended.run();
      }
    }
    if (oldTransactions && horizon != UNKNOWN && endedAfterMark == UNKNOWN) {
      phase = Phase.AWAITS_TRANSACTIONS;
    } else {
      phase = (oldTransactions || mark <= seenAfterMark) ? Phase.AWAITS_MARK : Phase.SETTLED;
    }
    return changed;
  }

  /** Starts over, as for a change by an unknown transaction, which may not be visible yet. */
  void doubt(Look latest) {
    // The next mark may be on its way already, and have been committed before that transaction.
    seenAfterMark = latest.afterMark() + 1;
    oldTransactions = true;
    horizon = UNKNOWN;
    endedAfterMark = UNKNOWN;
    phase = Phase.AWAITS_MARK;
  }

  private void followTransactions(Look look) {
    // A snapshot's xmax only passes the ids that have ended. A later mark's own id is one of those.
    if (horizon == UNKNOWN && look.afterMark() > seenAfterMark) {
      horizon = look.snapshot().xmax();
    }
    if (horizon != UNKNOWN && endedAfterMark == UNKNOWN && look.snapshot().xmin() >= horizon) {
      endedAfterMark = look.afterMark();
    }
  }
}
