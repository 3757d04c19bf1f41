package dev.freshness.agent.internal.core;

/** Fetches values when a {@link Job} has its turn. */
@FunctionalInterface
public interface Fill<K, V> {
  /**
   * Hands the job to another thread, which calls {@link Job#begin} and, if that returns true, does
   * the work and then completes or fails the job. Must not block, nor finish the job itself.
   */
  void start(Job<K, V> job);

  /**
   * Returns whether its jobs count against the cap on loads. Those that run on threads of the
   * application's own may wait for each other in ways that the agent cannot see, and so cannot mend
   * by lending a turn.
   */
  default boolean needsTurn() {
    return true;
  }
}
