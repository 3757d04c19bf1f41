package dev.freshness.broker.internal.server;

import dev.freshness.broker.internal.access.Secret;
import dev.freshness.broker.internal.access.Security;
import dev.freshness.broker.internal.core.Connection;
import dev.freshness.config.internal.HostPort;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.Status;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The sending half of one agent's call. Frames go to gRPC only while it is ready, and wait here
 * otherwise. Once a frame has been dropped, no other follows it. Guarded by the core's lock.
 */
final class AgentStream implements Connection {
  /** What a queued frame takes beyond its bytes. */
  private static final int OVERHEAD_BYTES = 24;

  private final ServerCall<byte[], byte[]> call;
  private final Secret token;
  private final Backlog backlog;
  private final String address;
  private ArrayDeque<byte[]> queue = new ArrayDeque<>(0);

  private Predicate<String> grant = keyspace -> false;
  private long queuedBytes;

  /** The frame after which gRPC was no longer ready. It holds at most 32 KiB more than that. */
  private long handedBytes;

  /** Set while the stream waits for gRPC to drain, so that the agent is told why it ended. */
  private @Nullable Status closing;

  private boolean ended;
  private int checksWhileClosing;

  AgentStream(ServerCall<byte[], byte[]> call, Secret token, Backlog backlog) {
    this.call = call;
    this.token = token;
    this.backlog = backlog;
    this.address =
        call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR)
                instanceof InetSocketAddress remote
            ? HostPort.of(remote).toString()
            : "";
  }

  /** Looks the agent's token up, and returns false if it is refused. */
  boolean authenticate(Security security) {
    Optional<Predicate<String>> found = security.grant(token);
    grant = found.orElse(keyspace -> false);
    return found.isPresent();
  }

  boolean isOpen() {
    return closing == null && !ended;
  }

  @Override
  public void send(BrokerFrame frame) {
    long size = (long) frame.getSerializedSize() + OVERHEAD_BYTES;
    if (isOpen()) {
      backlog.makeRoom(this, size);
    }
    if (isOpen()) {
      queue.addLast(frame.toByteArray());
      account(queuedBytes + size, handedBytes);
      drain();
    }
  }

  /** Hands over as much as gRPC is ready for. */
  void drain() {
    while (!ended && call.isReady()) {
      byte[] frame = queue.pollFirst();
      if (frame == null) {
        account(0, 0);
        if (closing != null) {
          end(closing);
        }
        return;
      }
      account(queuedBytes - frame.length - OVERHEAD_BYTES, frame.length);
      call.sendMessage(frame);
    }
  }

  @Override
  public long waitingBytes() {
    return queuedBytes + handedBytes;
  }

  @Override
  public void close(Status status) {
    if (isOpen()) {
      closing = status;
      queue = new ArrayDeque<>(0);
      account(0, handedBytes);
      if (handedBytes == 0) {
        end(status);
      }
    }
  }

  /** Resets the stream if this many checks have found it still closing. */
  void resetIfClosingFor(int checks) {
    if (closing != null && ++checksWhileClosing > checks) {
      reset();
    }
  }

  /** Ends the stream without a reason, and frees all that it holds. */
  void reset() {
    if (!ended) {
      ended();
      call.sendMessage(FrameBytes.RESET);
    }
  }

  private void end(Status status) {
    ended();
    call.close(status, new Metadata());
  }

  /** Takes note that the call is over. May be called more than once. */
  void ended() {
    ended = true;
    queue.clear();
    account(0, 0);
  }

  private void account(long queued, long handed) {
    backlog.add(queued + handed - waitingBytes());
    queuedBytes = queued;
    handedBytes = handed;
  }

  @Override
  public boolean mayRead(String keyspace) {
    return grant.test(keyspace);
  }

  @Override
  public String address() {
    return address;
  }
}
