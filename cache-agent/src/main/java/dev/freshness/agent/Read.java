package dev.freshness.agent;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A value, and what is known of its age. */
public interface Read<V> {
  /** Returns null for "no such row". */
  @Nullable V value();

  /** Returns whether the value stands in for a load that failed, and may be past the bound. */
  boolean isStale();

  /** Returns how long before the read the database is known to have held the value. */
  Duration age();
}
