package dev.freshness.broker.internal.server;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.freshness.broker.internal.access.Secret;
import dev.freshness.broker.internal.access.Security;
import dev.freshness.broker.internal.admin.Snapshot;
import dev.freshness.broker.internal.core.BrokerCore;
import dev.freshness.broker.internal.core.Session;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.BrokerGrpc;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import java.util.LinkedHashMap;
import java.util.Map;

/** The gRPC service: it admits agents, and carries their frames into the core. */
final class AgentService {
  private static final Status STOPPING =
      Status.UNAVAILABLE.withDescription("the broker is stopping");
  private static final Status BAD_TOKEN =
      Status.UNAUTHENTICATED.withDescription("the token is missing, wrong or revoked");

  private final CoreDriver driver;

  // Guarded by the core's lock.
  private final Map<AgentStream, Session> sessions = new LinkedHashMap<>();
  private final Backlog backlog;
  private Security security;
  private long refusedTokens;

  AgentService(CoreDriver driver, Security security, long waitingBytes) {
    this.driver = driver;
    this.security = security;
    this.backlog = new Backlog(sessions.keySet(), waitingBytes);
  }

  ServerServiceDefinition definition() {
    FrameBytes bytes = new FrameBytes();
    return ServerServiceDefinition.builder(BrokerGrpc.SERVICE_NAME)
        .addMethod(BrokerGrpc.getStreamMethod().toBuilder(bytes, bytes).build(), this::startCall)
        .build();
  }

  private ServerCall.Listener<byte[]> startCall(ServerCall<byte[], byte[]> call, Metadata headers) {
    AgentStream stream =
        new AgentStream(call, Secret.ofBearer(headers.get(Protocol.AUTHORIZATION)), backlog);
    return driver.call(core -> admit(core, call, stream)).orElseGet(() -> refuse(call, STOPPING));
  }

  private ServerCall.Listener<byte[]> admit(
      BrokerCore core, ServerCall<byte[], byte[]> call, AgentStream stream) {
    if (!stream.authenticate(security)) {
      refusedTokens++;
      return refuse(call, BAD_TOKEN);
    }
    Session session = core.open(stream);
    if (!stream.isOpen()) {
      return new ServerCall.Listener<>() {};
    }
    sessions.put(stream, session);
    call.sendHeaders(new Metadata());
    call.request(1);
    return new Inbound(call, stream, session);
  }

  private static ServerCall.Listener<byte[]> refuse(ServerCall<?, ?> call, Status status) {
    call.close(status, new Metadata());
    return new ServerCall.Listener<>() {};
  }

  /** Puts tokens in force, and ends the streams of revoked ones. Needs the core's lock. */
  void secure(BrokerCore core, Security next) {
    security = next;
    sessions.forEach(
        (stream, session) -> {
          if (!stream.authenticate(next)) {
            core.closed(session);
            stream.close(BAD_TOKEN);
          }
        });
  }

  /**
   * Tells the core of streams that the backlog has ended, and resets those that this many sweeps
   * have found closing. Needs the core's lock.
   */
  void sweep(BrokerCore core, int checks) {
    sessions.forEach(
        (stream, session) -> {
          if (!stream.isOpen()) {
            core.closed(session);
            stream.resetIfClosingFor(checks);
          }
        });
  }

  /** Needs the core's lock. */
  void closeAll() {
    sessions.keySet().forEach(stream -> stream.close(STOPPING));
  }

  /** Needs the core's lock. */
  Snapshot.Streams snapshot() {
    return new Snapshot.Streams(refusedTokens, backlog.bytes(), backlog.timesPassed());
  }

  /** Takes one frame at a time, so that streams take turns and a flood waits at its sender. */
  private final class Inbound extends ServerCall.Listener<byte[]> {
    private final ServerCall<byte[], byte[]> call;
    private final AgentStream stream;
    private final Session session;

    Inbound(ServerCall<byte[], byte[]> call, AgentStream stream, Session session) {
      this.call = call;
      this.stream = stream;
      this.session = session;
    }

    @Override
    public void onMessage(byte[] bytes) {
      AgentFrame frame;
      try {
        frame = AgentFrame.parseFrom(bytes);
      } catch (InvalidProtocolBufferException e) {
        close(Status.INVALID_ARGUMENT.withDescription("a frame is not an AgentFrame"));
        return;
      }
      driver.run(
          core -> {
            if (stream.isOpen()) {
              core.receive(session, frame);
              call.request(1);
            }
          });
    }

    @Override
    public void onReady() {
      driver.run(core -> stream.drain());
    }

    @Override
    public void onHalfClose() {
      close(Status.OK);
    }

    @Override
    public void onCancel() {
      onComplete();
    }

    @Override
    public void onComplete() {
      driver.run(
          core -> {
            core.closed(session);
            stream.ended();
            sessions.remove(stream);
          });
    }

    private void close(Status status) {
      driver.run(
          core -> {
            core.closed(session);
            stream.close(status);
          });
    }
  }
}
