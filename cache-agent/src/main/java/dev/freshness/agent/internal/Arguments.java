package dev.freshness.agent.internal;

import dev.freshness.agent.internal.core.context.CacheSettings;
import java.time.Duration;

/** Checks what callers pass to the public API. */
public final class Arguments {
  private Arguments() {}

  public static void require(boolean condition, String message) {
    if (!condition) {
      throw new IllegalArgumentException(message);
    }
  }

  public static long nanos(Duration duration, String name) {
    if (duration.isNegative()) {
      throw new IllegalArgumentException(name + " must not be negative");
    }
    return CacheSettings.toNanos(duration);
  }

  public static long positiveNanos(Duration duration, String name) {
    require(!duration.isNegative() && !duration.isZero(), name + " must be positive");
    return CacheSettings.toNanos(duration);
  }

  /** Keeps to the length past which a broker would end the stream. */
  public static String name(String name) {
    require(!name.isBlank() && name.length() <= 256, "a name must have 1 to 256 characters");
    return name;
  }
}
