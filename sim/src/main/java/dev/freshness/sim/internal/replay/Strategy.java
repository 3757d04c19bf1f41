package dev.freshness.sim.internal.replay;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** A way to keep a cache fresh: what the {@code sim} command calls a policy. */
public enum Strategy {
  TTL_EXPIRY,
  TTL_POLLING,
  UPDATE,
  INVALIDATE,
  ADAPTIVE_PAPER,
  ADAPTIVE,
  OPTIMAL,
  /** The broker with {@code policy: update}. */
  WATCHED_UPDATE,
  /** The broker with {@code policy: invalidate}. */
  WATCHED_INVALIDATE,
  /** An experiment that the broker does not have: write-heavy keys are left to their TTL. */
  ADAPTIVE_TTL;

  public static final List<Strategy> DEFAULTS =
      List.of(TTL_EXPIRY, TTL_POLLING, UPDATE, INVALIDATE, ADAPTIVE_PAPER, ADAPTIVE, OPTIMAL);

  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /**
   * Returns the strategy with this label.
   *
   * @throws IllegalArgumentException naming those that there are
   */
  public static Strategy labelled(String label) {
    for (Strategy strategy : values()) {
      if (strategy.label().equalsIgnoreCase(label.strip())) {
        return strategy;
      }
    }
    List<String> labels = Arrays.stream(values()).map(Strategy::label).toList();
    throw new IllegalArgumentException("expected one of " + String.join(", ", labels));
  }
}
