package dev.freshness.agent.internal;

import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.agent.internal.tls.Handshake;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.BrokerGrpc;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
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
      Handshake handshake = credentials.handshake();
      ManagedChannel opened =
          NettyChannelBuilder.forTarget("dns:///" + broker, handshake.credentials())
              .executor(callbacks)
              .maxInboundMessageSize(Protocol.MAX_BROKER_FRAME_BYTES * 2)
              .disableRetry()
              .disableServiceConfigLookUp()
              .build();
      ClientCall<AgentFrame, BrokerFrame> started =
          opened.newCall(BrokerGrpc.getStreamMethod(), CallOptions.DEFAULT);
      if (adopt(opened)) {
        started.start(new Receiver(started, handshake), credentials.headers());
        started.request(1);
        call = started;
        callbacks.execute(listener::ready);
      }
    } catch (RuntimeException | LinkageError e) {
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
    private final Handshake handshake;

    /** Whether the peer has spoken HTTP/2, which a stream waits for before it is ready. */
    private boolean connected;

    Receiver(ClientCall<AgentFrame, BrokerFrame> stream, Handshake handshake) {
      this.stream = stream;
      this.handshake = handshake;
    }

    @Override
    public void onReady() {
      connected = true;
      listener.ready();
    }

    @Override
    public void onMessage(BrokerFrame frame) {
      listener.received(frame);
      stream.request(1);
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      // What the libraries say of a failed handshake varies from one try to the next.
      String mistake = connected || !trailers.keys().isEmpty() ? null : handshake.mistake(status);
      listener.ended(mistake != null ? mistake : describe(status));
    }

    private static String describe(Status status) {
      StringBuilder reason = new StringBuilder(status.getCode().name());
      if (status.getDescription() != null) {
        reason.append(": ").append(status.getDescription().lines().findFirst().orElse(""));
      }
      if (status.getCause() != null) {
        reason.append(" (").append(status.getCause().getMessage()).append(')');
      }
      return reason.toString();
    }
  }
}
