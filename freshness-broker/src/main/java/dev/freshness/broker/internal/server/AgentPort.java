package dev.freshness.broker.internal.server;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.config.internal.Tls;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.BrokerGrpc;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.ServerServiceDefinition;
import io.grpc.TlsServerCredentials;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.services.HealthStatusManager;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import javax.net.ssl.KeyManager;
import org.jspecify.annotations.Nullable;

/** The gRPC server, with the standard health service. */
final class AgentPort implements AutoCloseable {
  /**
   * One thread parses a frame while another is in the core. More would only lengthen the source's
   * wait for the lock.
   */
  private static final int THREADS = 2;

  private final HealthStatusManager health = new HealthStatusManager();
  private final ExecutorService executor =
      Executors.newFixedThreadPool(THREADS, Threads.named("freshness-agents"));
  private final Server server;

  AgentPort(
      BrokerConfig config,
      InetSocketAddress address,
      KeyManager identity,
      ServerServiceDefinition service) {
    setReady(false);
    server =
        NettyServerBuilder.forAddress(address, credentials(config.security().tls(), identity))
            .executor(executor)
            .addService(service)
            .addService(health.getHealthService())
            .maxInboundMessageSize(Protocol.MAX_AGENT_FRAME_BYTES)
            // Fixed, where gRPC would let each sender's unread bytes grow to megabytes.
            .flowControlWindow(Protocol.MAX_AGENT_FRAME_BYTES)
            // The extra calls are those that are being told of the limit, and health checks.
            .maxConcurrentCallsPerConnection(config.limits().agents() + 16)
            .handshakeTimeout(20, SECONDS)
            .keepAliveTime(30, SECONDS)
            .permitKeepAliveTime(1, SECONDS)
            .permitKeepAliveWithoutCalls(true)
            .maxConnectionIdle(1, MINUTES)
            .build();
  }

  private static ServerCredentials credentials(@Nullable Tls tls, KeyManager identity) {
    if (tls == null) {
      return InsecureServerCredentials.create();
    }
    TlsServerCredentials.Builder builder = TlsServerCredentials.newBuilder().keyManager(identity);
    if (!tls.clientAuthorities().isEmpty()) {
      builder
          .clientAuth(TlsServerCredentials.ClientAuth.REQUIRE)
          .trustManager(Tls.trusting(tls.clientAuthorities()));
    }
    return builder.build();
  }

  /** Starts listening, and returns the port. */
  int start() throws IOException {
    return server.start().getPort();
  }

  void setReady(boolean ready) {
    ServingStatus status = ready ? ServingStatus.SERVING : ServingStatus.NOT_SERVING;
    health.setStatus(HealthStatusManager.SERVICE_NAME_ALL_SERVICES, status);
    health.setStatus(BrokerGrpc.SERVICE_NAME, status);
  }

  @Override
  public void close() {
    health.enterTerminalState();
    try {
      if (!server.shutdown().awaitTermination(1, SECONDS)) {
        server.shutdownNow().awaitTermination(5, SECONDS);
      }
    } catch (InterruptedException e) {
      server.shutdownNow();
      Thread.currentThread().interrupt();
    }
    executor.shutdown();
  }
}
