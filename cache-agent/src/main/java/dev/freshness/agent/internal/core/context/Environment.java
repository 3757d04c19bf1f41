package dev.freshness.agent.internal.core.context;

/** What a shell supplies to the core. No method may block or call back into the core. */
public interface Environment {
  /** Returns monotonic nanoseconds, counted from near zero so that they never wrap. */
  long nanos();

  /** Has the core's {@code tick} called at this time, in place of any earlier request. */
  void wakeAt(long nanos);

  /** Starts a stream to the broker on a new connection. A failure goes to the listener, later. */
  Transport connect(String broker, Transport.Listener listener);
}
