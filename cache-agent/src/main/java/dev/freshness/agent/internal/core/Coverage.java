package dev.freshness.agent.internal.core;

import dev.freshness.protocol.internal.wire.Position;
import org.jspecify.annotations.Nullable;

/**
 * How far one unbroken run of batches has got. Entries point to it while their watches stand, so
 * one write raises them all. Each run has its own, so no entry can gain from another run's proof.
 */
final class Coverage {
  static final long NEVER = Long.MIN_VALUE / 2;
  static final Coverage NONE = new Coverage();

  volatile long watermark = NEVER;
  @Nullable Position position;
}
