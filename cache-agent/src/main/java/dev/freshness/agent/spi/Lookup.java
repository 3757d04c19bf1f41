package dev.freshness.agent.spi;

import dev.freshness.agent.Read;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One read of one key. Call {@link #step} until it returns null, and wait in between. Any thread
 * may take a step, one at a time, but not the thread that completes a wait, which may be the
 * agent's.
 */
public interface Lookup<V> {
  /**
   * Goes as far as it can without waiting. It throws what the load failed with, a checked exception
   * or a timeout as a {@link dev.freshness.agent.CacheLoadException}.
   *
   * @return what to wait for before the next step, which never fails; null when there is a result
   */
  @Nullable CompletableFuture<?> step();

  /**
   * Returns whether the wait that just ended was for another reader's load that was {@linkplain
   * Load#keepPrivate kept private}. Readers that step on from there load one after another.
   */
  boolean awaitedPrivateLoad();

  /** Returns the answer, once {@link #step} has returned null. */
  Read<V> result();
}
