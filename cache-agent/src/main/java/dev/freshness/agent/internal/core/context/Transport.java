package dev.freshness.agent.internal.core.context;

import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.BrokerFrame;

/** One stream to one broker. No method may block or call the listener. */
public interface Transport {
  /** Returns whether a frame can be sent without piling up. */
  boolean isReady();

  void send(AgentFrame frame);

  void close();

  /** Hears from the stream, one call at a time. Calls after the stream has ended are ignored. */
  interface Listener {
    void ready();

    void received(BrokerFrame frame);

    void ended(String reason);
  }
}
