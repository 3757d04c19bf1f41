package dev.freshness.response.internal;

import java.time.Duration;

/**
 * A way to estimate a TTL, from Larsson and others' work on soft circuit breaking. It promises
 * nothing.
 *
 * @param factor α or ρ; for {@link Kind#ORIGIN}, the share of the time since {@code Last-Modified}
 *     that stands in for a lifetime that is not stated
 * @param max the longest TTL, and for {@link Kind#STATIC} the only one
 */
public record Ttl(Kind kind, double factor, Duration max) {
  public static final Duration DEFAULT_MAX = Duration.ofHours(1);
  public static final Duration LONGEST = Duration.ofDays(365);

  /** How many changes the update-risk estimate looks back. */
  private static final int K = 2;

  /** The formulas. */
  public enum Kind {
    STATIC,
    ADAPTIVE,
    UPDATE_RISK,
    /** Only what the response itself states. */
    ORIGIN
  }

  public Ttl {
    if (max.isNegative() || max.compareTo(LONGEST) > 0) {
      throw new IllegalArgumentException("a TTL must be from 0 to 365 days");
    }
    if (kind == Kind.ADAPTIVE && !(factor >= 0 && Double.isFinite(factor))) {
      throw new IllegalArgumentException("alpha must be 0 or more, such as 0.1");
    }
    if (kind == Kind.UPDATE_RISK && !(factor >= 0 && factor < 1)) {
      throw new IllegalArgumentException("the risk must be at least 0 and below 1, such as 0.1");
    }
  }

  public static Ttl fixed(Duration ttl) {
    return new Ttl(Kind.STATIC, 0, ttl);
  }

  public static Ttl adaptive(double alpha) {
    return new Ttl(Kind.ADAPTIVE, alpha, DEFAULT_MAX);
  }

  public static Ttl updateRisk(double risk) {
    return new Ttl(Kind.UPDATE_RISK, risk, DEFAULT_MAX);
  }

  public static Ttl origin(Duration max) {
    return new Ttl(Kind.ORIGIN, 0, max);
  }

  public Ttl withMax(Duration longest) {
    boolean keep = kind == Kind.STATIC && max.compareTo(longest) < 0;
    return keep ? this : new Ttl(kind, factor, longest);
  }

  public boolean learns() {
    return kind == Kind.ADAPTIVE || kind == Kind.UPDATE_RISK;
  }

  /** Returns the TTL, given the times since the last change and since the one before it. */
  long nanos(long sinceLastNanos, long sinceSecondLastNanos) {
    double estimate =
        switch (kind) {
          case STATIC, ORIGIN -> Double.POSITIVE_INFINITY;
          case ADAPTIVE -> factor * sinceLastNanos;
          case UPDATE_RISK -> -((double) sinceSecondLastNanos / K) * Math.log1p(-factor);
        };
    return Math.min((long) estimate, max.toNanos());
  }
}
