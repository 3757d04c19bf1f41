package dev.freshness.response.internal;

/**
 * Until when a response may be used, counted from the start of the call that brought it from the
 * origin.
 *
 * @param freshNanos at zero it is kept only to be revalidated, or to be served stale
 * @param whileRevalidatingNanos until when the origin lets it answer while a new one is fetched
 * @param onErrorNanos until when the origin lets it stand in for a failure
 */
public record Lifetime(long freshNanos, long whileRevalidatingNanos, long onErrorNanos) {
  /** Stands for no limit, and leaves room to add to and subtract from. */
  public static final long UNLIMITED = Long.MAX_VALUE / 4;

  public static Lifetime of(long freshNanos) {
    return new Lifetime(freshNanos, 0, 0);
  }

  Lifetime atMost(long nanos) {
    return new Lifetime(
        Math.min(freshNanos, nanos),
        Math.min(whileRevalidatingNanos, nanos),
        Math.min(onErrorNanos, nanos));
  }
}
