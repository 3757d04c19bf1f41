package dev.freshness.broker.internal.server;

import io.grpc.Status;
import java.util.Collection;

/**
 * Bounds the bytes that wait for all agents together: a few stuck agents, each within its own
 * limit, could otherwise fill the heap. Guarded by the core's lock.
 */
final class Backlog {
  private static final Status FULL =
      Status.RESOURCE_EXHAUSTED.withDescription(
          "too many bytes are waiting for agents, and the most for this one");

  private final Collection<AgentStream> streams;
  private final long limitBytes;
  private long bytes;
  private long timesPassed;

  Backlog(Collection<AgentStream> streams, long limitBytes) {
    this.streams = streams;
    this.limitBytes = limitBytes;
  }

  void add(long change) {
    bytes += change;
  }

  /** Ends the streams that hold the most until the frame fits, or its own stream is among them. */
  void makeRoom(AgentStream sender, long frameBytes) {
    while (bytes + frameBytes > limitBytes && sender.isOpen()) {
      AgentStream largest = sender;
      long most = sender.waitingBytes() + frameBytes;
      for (AgentStream stream : streams) {
        if (stream.waitingBytes() > most) {
          largest = stream;
          most = stream.waitingBytes();
        }
      }
      if (largest.isOpen()) {
        timesPassed++;
        largest.close(FULL);
      } else {
        largest.reset();
      }
    }
  }

  long bytes() {
    return bytes;
  }

  long timesPassed() {
    return timesPassed;
  }
}
