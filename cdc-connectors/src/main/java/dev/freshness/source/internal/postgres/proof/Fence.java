package dev.freshness.source.internal.postgres.proof;

import java.util.Arrays;

/**
 * Holds a mark back until every transaction delivered before it is visible to queries.
 *
 * <p>PostgreSQL writes a commit to the log first and makes it visible afterwards: much later, if it
 * waits for a synchronous standby. An entry that was invalidated in between would be loaded again
 * with the old row, and then kept for good.
 */
public final class Fence {
  private static final int USUAL_CAPACITY = 1024;

  private int[] xids = new int[USUAL_CAPACITY];
  private int size;

  /** Notes a change by the transaction whose id has these low 32 bits. */
  public void delivered(int xid) {
    if (size > 0 && xids[size - 1] == xid) {
      return;
    }
    if (size == xids.length) {
      xids = Arrays.copyOf(xids, 2 * size);
    }
    xids[size++] = xid;
  }

  /** Forgets the transactions that the snapshot sees, and returns whether that was all of them. */
  public boolean passes(Snapshot snapshot) {
    int kept = 0;
    for (int i = 0; i < size; i++) {
      if (!snapshot.hasEnded(xids[i])) {
        xids[kept++] = xids[i];
      }
    }
    size = kept;
    if (size == 0 && xids.length > USUAL_CAPACITY) {
      xids = new int[USUAL_CAPACITY];
    }
    return size == 0;
  }
}
