package dev.freshness.agent.internal.core.entry;

import dev.freshness.agent.internal.core.context.Steps;

/** The start of the latest sync. No read takes anything older. */
public final class Floor {
  private volatile long nanos = Steps.NEVER + 1;

  public long nanos() {
    return nanos;
  }

  public synchronized void raise(long to) {
    nanos = Math.max(nanos, to);
  }
}
