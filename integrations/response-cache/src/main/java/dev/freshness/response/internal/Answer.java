package dev.freshness.response.internal;

/** What a caller gets. */
public sealed interface Answer<V, F> {
  /** The result of its own call. */
  record Own<V, F>(F fetched) implements Answer<V, F> {}

  /** A response that another call fetched. */
  record Stored<V, F>(V value, boolean stale) implements Answer<V, F> {}

  /** For a peer: a stored response, with the terms on which it may be stored there. */
  record Lent<V, F>(Verdict.Keep<V> terms) implements Answer<V, F> {}
}
