package dev.freshness.response.internal;

/** The result of one call to the origin, which may still be streaming. */
public interface Fetched<V> {
  Verdict<V> verdict();

  /** Returns whether it came from a peer. */
  default boolean isBorrowed() {
    return false;
  }

  /** Frees what it holds, as nobody will read it. */
  void discard();
}
