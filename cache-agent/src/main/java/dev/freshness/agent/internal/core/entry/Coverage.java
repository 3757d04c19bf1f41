package dev.freshness.agent.internal.core.entry;

import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.protocol.internal.wire.Position;
import org.jspecify.annotations.Nullable;

/**
 * How far one unbroken run of batches has got. Entries point to it while their watches stand, so
 * one write raises them all. Each run has its own, so no entry can gain from another run's proof.
 */
public final class Coverage {
  static final Coverage NONE = new Coverage();

  private volatile long watermark = Steps.NEVER;
  private @Nullable Position position;

  public long watermark() {
    return watermark;
  }

  public @Nullable Position position() {
    return position;
  }

  public void reach(Position next) {
    position = next;
  }

  /** Must be the last thing that a batch does, as readers take no lock. */
  public void raise(long nanos) {
    watermark = nanos;
  }
}
