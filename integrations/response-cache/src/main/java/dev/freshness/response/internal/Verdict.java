package dev.freshness.response.internal;

/** What may be done with the result of a call to the origin. */
public sealed interface Verdict<V> {
  /**
   * Store it. The ages are zero unless it comes from another sidecar's cache.
   *
   * @param heldNanos how long before this call the one began that brought it from the origin
   * @param unprovenNanos how long before this call it is known to have been current
   */
  record Keep<V>(V value, int bytes, Lifetime lifetime, long heldNanos, long unprovenNanos)
      implements Verdict<V> {
    public Keep(V value, int bytes, Lifetime lifetime) {
      this(value, bytes, lifetime, 0, 0);
    }

    public Keep(V value, int bytes, long ttlNanos) {
      this(value, bytes, Lifetime.of(ttlNanos));
    }
  }

  /** It is for its caller alone, and it replaces what was stored. */
  record Private<V>() implements Verdict<V> {}

  /** The origin is in trouble. What was stored may stand in, where the rule allows that. */
  record Failed<V>() implements Verdict<V> {}

  /** Its caller gave up, which says nothing about the origin. The next in line calls. */
  record Abandoned<V>() implements Verdict<V> {}
}
