package dev.freshness.harness.internal;

import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Waiting on real time. An interrupt ends a wait with {@link CancellationException}. */
public final class Waits {
  /** How long anything may take that is quick on an idle machine. */
  public static final Duration PATIENCE = Duration.ofMinutes(2);

  private static final Duration POLL = Duration.ofMillis(20);

  private Waits() {}

  public static void sleep(Duration duration) {
    try {
      TimeUnit.NANOSECONDS.sleep(duration.toNanos());
    } catch (InterruptedException e) {
      throw cancelled();
    }
  }

  /**
   * Waits for the condition.
   *
   * @param what completes "gave up waiting for"
   * @throws IllegalStateException after {@link #PATIENCE}
   */
  public static void until(String what, BooleanSupplier condition) {
    if (!within(PATIENCE, condition)) {
      throw new IllegalStateException("gave up waiting for " + what);
    }
  }

  /** Returns whether the condition came to hold in time. */
  public static boolean within(Duration limit, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start > limit.toNanos()) {
        return false;
      }
      sleep(POLL);
    }
    return true;
  }

  static CancellationException cancelled() {
    Thread.currentThread().interrupt();
    return new CancellationException("interrupted");
  }
}
