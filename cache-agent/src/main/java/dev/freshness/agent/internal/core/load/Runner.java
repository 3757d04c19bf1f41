package dev.freshness.agent.internal.core.load;

/** What does a job's work, as the agent sees it. Neither method may block. */
@FunctionalInterface
public interface Runner {
  /** The job has timed out, or its cache was closed. */
  void cancel();

  /** Returns whether the work stands still because a pool has no connection to give. */
  default boolean waitsForConnection() {
    return false;
  }
}
