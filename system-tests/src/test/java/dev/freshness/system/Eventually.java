package dev.freshness.system;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.awaitility.core.ThrowingRunnable;

/** Liveness, with the patience that a busy machine needs. Safety is never asserted through this. */
public final class Eventually {
  private Eventually() {}

  /** Repeats the assertions until they pass. */
  public static void holds(ThrowingRunnable assertions) {
    Awaitility.await()
        .atMost(Duration.ofSeconds(90))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(25))
        .pollInSameThread()
        .ignoreExceptionsInstanceOf(IllegalStateException.class)
        .untilAsserted(assertions);
  }
}
