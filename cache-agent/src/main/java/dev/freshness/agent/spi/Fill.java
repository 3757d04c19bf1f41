package dev.freshness.agent.spi;

/** One reader's way to load its key. It is used only if no other reader's load will do. */
@FunctionalInterface
public interface Fill<V> {
  /**
   * Takes a load, which someone must then {@linkplain Load#begin begin} and end. This is called on
   * the reader's thread if the load can start at once, and otherwise on any thread, the agent's
   * timer included. So it must not block.
   */
  void start(Load<V> load);

  /**
   * Returns whether its loads count against {@code maxConcurrentLoads}. Say no if they run on the
   * application's own threads, which may wait for each other in ways that the agent cannot see.
   */
  default boolean needsTurn() {
    return true;
  }
}
