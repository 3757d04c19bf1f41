package dev.freshness.agent.internal.core.entry;

import dev.freshness.agent.internal.core.context.Steps;
import java.util.List;

/** All that a derived value was made from, nested values flattened. It is as old as the oldest. */
public final class Parts {
  private final List<Part> all;
  private final boolean mayBeOnOwnTtl;

  /** The job and the entries that need the parts' watches kept. */
  private int users = 1;

  /** The oldest part's asOf when all were last seen unchanged. */
  private volatile long checkedAsOf = Steps.NEVER;

  Parts(List<Part> all) {
    this.all = all;
    this.mayBeOnOwnTtl = all.stream().anyMatch(Part::isOnOwnTtl);
  }

  public List<Part> all() {
    return all;
  }

  void retain() {
    users++;
  }

  /** Returns whether that was the last user. */
  boolean release() {
    return --users == 0;
  }

  boolean hold(long startNanos, long notBeforeNanos) {
    for (int i = 0; i < all.size(); i++) {
      if (!all.get(i).holds(startNanos, notBeforeNanos)) {
        return false;
      }
    }
    return true;
  }

  boolean held(long startNanos, long notBeforeNanos) {
    return all.stream().allMatch(part -> part.held(startNanos, notBeforeNanos));
  }

  boolean anyRevoked() {
    return all.stream().anyMatch(part -> part.entry().isRevoked());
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
      oldest = Math.min(oldest, all.get(i).asOf());
    }
    if (oldest <= checked) {
      return checked;
    }
    checkedAsOf = oldest;
    return oldest;
  }
}
