package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.internal.core.context.Steps;

/**
 * What a read asks for. The reads that its loader makes must meet that too.
 *
 * @param notBeforeNanos the oldest asOf that it takes, whatever the bound
 * @param tight whether the reader has stated a staleness, and so takes no stale value
 * @param depth how many loaders it is inside
 */
record Demand(long notBeforeNanos, boolean tight, int depth) {
  static final Demand NONE = new Demand(Steps.NEVER + 1, false, 0);

  Demand and(Demand other) {
    return new Demand(
        Math.max(notBeforeNanos, other.notBeforeNanos),
        tight || other.tight,
        Math.max(depth, other.depth));
  }

  Demand nested() {
    return new Demand(notBeforeNanos, tight, depth + 1);
  }
}
