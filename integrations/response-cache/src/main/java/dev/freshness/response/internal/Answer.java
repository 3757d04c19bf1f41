package dev.freshness.response.internal;

/** What a caller gets. */
public sealed interface Answer<V, F> {
  /** The result of its own call. */
  record Own<V, F>(F fetched) implements Answer<V, F> {}

  /** A response that another call fetched. */
  record Stored<V, F>(V value, boolean stale) implements Answer<V, F> {}
}
