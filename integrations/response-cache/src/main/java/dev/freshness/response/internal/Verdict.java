package dev.freshness.response.internal;

/** What may be done with the result of a call to the origin. */
public sealed interface Verdict<V> {
  /**
   * Store it.
   *
   * @param ttlNanos counted from the call's start; at zero it is kept only to be revalidated, or to
   *     stand in for a failure
   */
  record Keep<V>(V value, int bytes, long ttlNanos) implements Verdict<V> {}

  /** It is for its caller alone, and it replaces what was stored. */
  record Private<V>() implements Verdict<V> {}

  /** The origin is in trouble. What was stored may stand in, where the rule allows that. */
  record Failed<V>() implements Verdict<V> {}

  /** Its caller gave up, which says nothing about the origin. The next in line calls. */
  record Abandoned<V>() implements Verdict<V> {}
}
