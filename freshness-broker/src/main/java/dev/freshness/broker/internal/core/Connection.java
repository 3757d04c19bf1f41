package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.wire.BrokerFrame;
import io.grpc.Status;

/** The transport to one agent. No method may block or call back into the core. */
public interface Connection {
  /** Sends the frame, or queues it until the transport is ready. */
  void send(BrokerFrame frame);

  /** Returns the size of the frames that are queued. */
  long waitingBytes();

  /** Ends the stream and frees what is queued. The core has forgotten the session. */
  void close(Status status);

  /** Returns whether the agent's credentials open the keyspace now. */
  boolean mayRead(String keyspace);

  /** Returns the agent's network address, for operators. */
  String address();
}
