package dev.freshness.sim.internal.replay;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** A way to keep a cache fresh: what the {@code sim} command calls a policy. */
public enum Strategy {
  TTL_EXPIRY("plain TTL"),
  TTL_POLLING("TTL with polling"),
  UPDATE("blind update"),
  INVALIDATE("blind invalidate"),
  ADAPTIVE_PAPER("blind adaptive"),
  ADAPTIVE("policy: adaptive"),
  OPTIMAL("clairvoyant"),
  WATCHED_UPDATE("policy: update"),
  WATCHED_INVALIDATE("policy: invalidate"),
  /** An experiment that the broker does not have: write-heavy keys are left to their TTL. */
  ADAPTIVE_TTL("adaptive or TTL");

  /** What a user can run. */
  public static final List<Strategy> CHOICES =
      List.of(TTL_EXPIRY, ADAPTIVE, WATCHED_UPDATE, WATCHED_INVALIDATE);

  /** What Mao et al. compare. */
  public static final List<Strategy> PAPER =
      List.of(TTL_EXPIRY, TTL_POLLING, UPDATE, INVALIDATE, ADAPTIVE_PAPER, ADAPTIVE, OPTIMAL);

  public static final List<Strategy> DEFAULTS =
      Stream.concat(PAPER.stream(), CHOICES.stream()).distinct().toList();

  private final String title;

  Strategy(String title) {
    this.title = title;
  }

  /** Returns the name for people. That of a broker's policy is its line in the broker's file. */
  public String title() {
    return title;
  }

  /** Returns the name in options, JSON and CSV. */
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
