package dev.freshness.agent.internal.core.load;

import org.jspecify.annotations.Nullable;

/** Fetches values when a {@link Job} has its turn. */
@FunctionalInterface
public interface Fill<K, V> {
  /**
   * Hands the job to another thread, which calls {@link Job#begin} and, if that returns true, does
   * the work and then completes or fails the job. Must not block, nor finish the job itself, unless
   * the fill {@linkplain #runsOnReader runs on its reader}.
   */
  void start(Job<K, V> job);

  /**
   * A loader waits for a job that was started and has not begun. A fill whose threads may all be
   * taken by such loaders starts it once more, elsewhere. Only one start can begin.
   */
  default void hurry(Job<K, V> job) {}

  /**
   * Returns whether its jobs count against the cap on loads. Those that run on threads of the
   * application's own may wait for each other in ways that the agent cannot see, and so cannot mend
   * by lending a turn.
   */
  default boolean needsTurn() {
    return !runsOnReader();
  }

  /**
   * Returns whether {@link #start} does the work, inside the {@link Lookup#step} of the reader that
   * missed. Such a reader may hold a connection that other loads need, so it never waits for a load
   * that has no turn or no connection.
   */
  default boolean runsOnReader() {
    return false;
  }

  /** Returns the fill that can do many of this one's jobs in one call, if there is one. */
  default @Nullable Fill<K, V> bulk() {
    return null;
  }
}
