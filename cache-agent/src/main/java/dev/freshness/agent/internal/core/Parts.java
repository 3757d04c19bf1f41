package dev.freshness.agent.internal.core;

import java.util.List;

/** All that a derived value was made from, nested values flattened. It is as old as the oldest. */
final class Parts {
  final List<Part> all;

  /** The job and the entries that need the parts' watches kept. */
  int users = 1;

  private final boolean mayBeOnOwnTtl;

  /** The oldest part's asOf when all were last seen unchanged. */
  private volatile long checkedAsOf = Coverage.NEVER;

  Parts(List<Part> all) {
    this.all = all;
    this.mayBeOnOwnTtl = all.stream().anyMatch(Part::isOnOwnTtl);
  }

  boolean hold(long startNanos, long notBeforeNanos) {
    for (int i = 0; i < all.size(); i++) {
      if (!all.get(i).holds(startNanos, notBeforeNanos)) {
        return false;
      }
    }
    return true;
  }

  boolean areOnOwnTtl() {
    return mayBeOnOwnTtl && all.stream().anyMatch(Part::isOnOwnTtl);
  }

  /**
   * Returns the oldest part's asOf. A part that was updated has moved on, so it counts as of the
   * last call that found it unchanged.
   */
  long asOf() {
    long checked = checkedAsOf;
    long oldest = Long.MAX_VALUE;
    for (int i = 0; i < all.size(); i++) {
      Part part = all.get(i);
      long asOf = part.entry().asOf();
      oldest = Math.min(oldest, part.entry().has(part.value()) ? asOf : checked);
    }
    if (oldest > checked) {
      checkedAsOf = oldest;
    }
    return oldest;
  }
}
