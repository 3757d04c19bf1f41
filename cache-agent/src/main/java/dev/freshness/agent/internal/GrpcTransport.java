package dev.freshness.agent.internal;

import dev.freshness.agent.internal.core.Transport;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.BrokerGrpc;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import java.io.IOException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * One stream on a channel of its own. A shared channel would put the next stream on the same
 * connection, which may be the one that swallows packets.
 */
final class GrpcTransport implements Transport {
  private final Executor callbacks;
  private final Listener listener;
  private @Nullable ManagedChannel channel;
  private volatile @Nullable ClientCall<AgentFrame, BrokerFrame> call;
  private boolean closed;

  /** Takes the executor on which the listener hears from the stream. */
  GrpcTransport(Listener listener, Executor callbacks) {
    this.listener = listener;
    this.callbacks = callbacks;
  }

  /** May block on files and class loading, so it runs on neither the lock nor the callbacks. */
  void open(String broker, Credentials credentials) {
    try {
      ManagedChannel opened =
          Grpc.newChannelBuilder("dns:///" + broker, credentials.channel())
              .executor(callbacks)
              .maxInboundMessageSize(Protocol.MAX_BROKER_FRAME_BYTES * 2)
              .disableRetry()
              .disableServiceConfigLookUp()
              .build();
      ClientCall<AgentFrame, BrokerFrame> started =
          opened.newCall(BrokerGrpc.getStreamMethod(), CallOptions.DEFAULT);
      if (adopt(opened)) {
        started.start(new Receiver(started), credentials.headers());
        started.request(1);
        call = started;
        callbacks.execute(listener::ready);
      }
    } catch (IOException | RuntimeException e) {
      callbacks.execute(() -> listener.ended("the connection could not be set up: " + e));
    }
  }

  private synchronized boolean adopt(ManagedChannel opened) {
    channel = opened;
    if (closed) {
      opened.shutdownNow();
    }
    return !closed;
  }

  @Override
  public boolean isReady() {
    ClientCall<AgentFrame, BrokerFrame> current = call;
    return current != null && current.isReady();
  }

  @Override
  public void send(AgentFrame frame) {
    ClientCall<AgentFrame, BrokerFrame> current = call;
    if (current != null) {
      current.sendMessage(frame);
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (channel != null) {
      channel.shutdownNow();
    }
  }

  private final class Receiver extends ClientCall.Listener<BrokerFrame> {
    private final ClientCall<AgentFrame, BrokerFrame> stream;

    Receiver(ClientCall<AgentFrame, BrokerFrame> stream) {
      this.stream = stream;
    }

    @Override
    public void onReady() {
      listener.ready();
    }

    @Override
    public void onMessage(BrokerFrame frame) {
      listener.received(frame);
      stream.request(1);
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      StringBuilder reason = new StringBuilder(status.getCode().name());
      if (status.getDescription() != null) {
        reason.append(": ").append(status.getDescription().lines().findFirst().orElse(""));
      }
      if (status.getCause() != null) {
        reason.append(" (").append(status.getCause().getMessage()).append(')');
      }
      listener.ended(reason.toString());
    }
  }
}
