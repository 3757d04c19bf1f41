package dev.freshness.response.internal;

/** How a request was answered, for counting and for {@code Cache-Status} (RFC 9211). */
public enum Result {
  HIT,
  MISS,
  /** A miss that a peer answered. */
  PEER,
  /** From the cache, past its freshness. */
  STALE,
  /** The cache was not asked. */
  BYPASS,
  /** Too many loads were waiting. */
  REJECTED;

  public static final String BYPASSED = "freshness; fwd=bypass";

  public String cacheStatus(Rule rule) {
    return switch (this) {
      case HIT -> "freshness; hit; detail=" + rule.label();
      case MISS -> "freshness; fwd=miss; detail=" + rule.label();
      case PEER -> MISS.cacheStatus(rule) + "; peer";
      case STALE -> "freshness; hit; detail=stale";
      case BYPASS, REJECTED -> BYPASSED;
    };
  }
}
