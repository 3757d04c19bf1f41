package dev.freshness.sim.internal.trace;

/** Requests in order of time. They are streamed, so a trace may be larger than memory. */
public interface Trace {
  /**
   * Plays every request to the listener.
   *
   * @throws TraceException if the trace cannot be read
   */
  void play(Listener listener);

  /** Takes a trace's requests. */
  interface Listener {
    /** Takes a request, whose key is any number that stands for that key alone. */
    void request(long timeNanos, long key, boolean write, int bytes);

    /** Takes the share of the trace that has been played. */
    default void progress(double share) {}

    /**
     * Takes what a file's times are like, after its last request.
     *
     * @param unit in words, such as "seconds"
     * @param resolutionNanos the step between the times that the file can tell apart
     */
    default void timed(String unit, long resolutionNanos) {}

    /** Takes something that the reader of the results should know. */
    default void note(String text) {}
  }
}
