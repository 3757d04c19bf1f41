package dev.freshness.sidecar.internal.grpc;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.protobuf.Descriptors;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import dev.freshness.agent.spi.Host;
import dev.freshness.config.internal.Tls;
import dev.freshness.grpc.internal.CachedCalls;
import dev.freshness.grpc.internal.Messages;
import dev.freshness.grpc.internal.MethodTable;
import dev.freshness.grpc.internal.Reply;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.sidecar.internal.Proxy;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import io.grpc.CallOptions;
import io.grpc.ChannelCredentials;
import io.grpc.ClientCall;
import io.grpc.ConnectivityState;
import io.grpc.Grpc;
import io.grpc.HandlerRegistry;
import io.grpc.InsecureChannelCredentials;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerCredentials;
import io.grpc.ServerMethodDefinition;
import io.grpc.TlsChannelCredentials;
import io.grpc.TlsServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.Map;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import org.jspecify.annotations.Nullable;

/**
 * Passes any method on as bytes. On the wire a unary call looks like a short stream, so a method
 * that the descriptor set does not have is judged by how its calls go.
 */
public final class GrpcProxy implements Proxy {
  private static final int MAX_METADATA_BYTES = 64 << 10;
  private static final int MAX_CALLS_PER_CONNECTION = 10_000;
  private static final int MAX_SEEN_METHODS = 10_000;

  /** The longest that a call which may be a stream waits, for its own end or for another call. */
  private static final long PATIENCE_NANOS = SECONDS.toNanos(1);

  /** Nothing here blocks, so it all runs on the transport's threads. */
  private static final CallOptions OPTIONS = CallOptions.DEFAULT.withExecutor(Runnable::run);

  private static final MethodDescriptor.Marshaller<byte[]> BYTES =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(byte[] message) {
          return new ByteArrayInputStream(message);
        }

        @Override
        public byte[] parse(InputStream message) {
          return Messages.bytes(message);
        }
      };

  private final MethodTable<ResponseCache<Reply>> caches;
  private final Map<String, Descriptors.MethodDescriptor> schemas;
  private final CachedCalls calls;
  private final ManagedChannel upstream;
  private final Server server;
  private final ScheduledThreadPoolExecutor timer = new ScheduledThreadPoolExecutor(1);

  /** Whether each method has been seen to stream. */
  private final Cache<String, Boolean> streams =
      Caffeine.newBuilder().maximumSize(MAX_SEEN_METHODS).build();

  public GrpcProxy(SidecarConfig config, Routes.Grpc routes, Host agent) {
    caches =
        routes
            .methods()
            .map((name, rule) -> ResponseCache.on(agent, name, rule, config.bytesPerRoute()));
    schemas = routes.schemas();
    calls =
        new CachedCalls(agent.executor(), config.ignoredHeaders(), config.limits().responseBytes());
    timer.setRemoveOnCancelPolicy(true);
    upstream =
        Grpc.newChannelBuilder("dns:///" + config.upstream().address(), upstreamCredentials(config))
            .proxyDetector(address -> null)
            .disableServiceConfigLookUp()
            .maxInboundMessageSize(config.limits().messageBytes())
            .maxInboundMetadataSize(MAX_METADATA_BYTES)
            .build();
    server =
        NettyServerBuilder.forAddress(config.listen().resolve(), serverCredentials(config.tls()))
            .executor(Runnable::run)
            .fallbackHandlerRegistry(new AnyMethod())
            .maxInboundMessageSize(config.limits().messageBytes())
            .maxInboundMetadataSize(MAX_METADATA_BYTES)
            .maxConcurrentCallsPerConnection(MAX_CALLS_PER_CONNECTION)
            .permitKeepAliveTime(1, SECONDS)
            .permitKeepAliveWithoutCalls(true)
            .build();
  }

  private static ChannelCredentials upstreamCredentials(SidecarConfig config) {
    if (!config.upstream().hasTls()) {
      return InsecureChannelCredentials.create();
    }
    TlsChannelCredentials.Builder builder = TlsChannelCredentials.newBuilder();
    if (!config.upstreamAuthorities().isEmpty()) {
      builder.trustManager(Tls.trusting(config.upstreamAuthorities()));
    }
    return builder.build();
  }

  private static ServerCredentials serverCredentials(@Nullable Tls tls) {
    if (tls == null) {
      return InsecureServerCredentials.create();
    }
    TlsServerCredentials.Builder builder =
        TlsServerCredentials.newBuilder().keyManager(tls.keyManagers());
    if (!tls.clientAuthorities().isEmpty()) {
      builder
          .clientAuth(TlsServerCredentials.ClientAuth.REQUIRE)
          .trustManager(Tls.trusting(tls.clientAuthorities()));
    }
    return builder.build();
  }

  @Override
  public int start() throws IOException {
    int port = server.start().getPort();
    var unused = timer.scheduleWithFixedDelay(this::reconnect, 1, 1, SECONDS);
    return port;
  }

  /** gRPC backs off for up to two minutes, which is too long for a service that restarts. */
  private void reconnect() {
    if (upstream.getState(false) == ConnectivityState.TRANSIENT_FAILURE) {
      upstream.resetConnectBackoff();
    }
  }

  private ServerCall.Listener<byte[]> startCall(ServerCall<byte[], byte[]> call, Metadata headers) {
    MethodDescriptor<byte[], byte[]> method = call.getMethodDescriptor();
    String name = method.getFullMethodName();
    Descriptors.MethodDescriptor schema = schemas.get(name);
    Boolean isStream =
        schema == null
            ? streams.getIfPresent(name)
            : Boolean.valueOf(schema.isClientStreaming() || schema.isServerStreaming());
    ResponseCache<Reply> cache =
        Boolean.TRUE.equals(isStream)
            ? null
            : caches.find(name, schema != null && MethodTable.isSafe(schema));
    ProxiedCall proxied =
        new ProxiedCall(call, headers, () -> upstream.newCall(method, OPTIONS), timer);
    if (cache == null) {
      proxied.passThrough();
    } else {
      proxied.holdRequest(
          () -> cachedCall(call, cache, schema, isStream == null),
          PATIENCE_NANOS,
          streamed -> streams.asMap().merge(name, streamed, Boolean::logicalOr));
    }
    return proxied;
  }

  private ClientCall<byte[], byte[]> cachedCall(
      ServerCall<byte[], byte[]> call,
      ResponseCache<Reply> cache,
      Descriptors.@Nullable MethodDescriptor schema,
      boolean mayStream) {
    MethodDescriptor<byte[], byte[]> method = call.getMethodDescriptor();
    CallOptions options =
        OPTIONS.withOption(
            CachedCalls.CLIENT_CERTIFICATE, Messages.clientCertificate(call.getAttributes()));
    return calls.newCall(
        cache,
        request -> parse(schema, request),
        schema == null ? method : method.toBuilder().setType(MethodType.UNARY).build(),
        mayStream ? options.withOption(CachedCalls.PATIENCE_NANOS, PATIENCE_NANOS) : options,
        upstream,
        null);
  }

  private static Message parse(Descriptors.@Nullable MethodDescriptor schema, byte[] request) {
    if (schema == null) {
      throw new IllegalArgumentException("the descriptor set does not have the method");
    }
    try {
      return DynamicMessage.parseFrom(schema.getInputType(), request);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalArgumentException("its request does not fit the descriptor set", e);
    }
  }

  @Override
  public Collection<ResponseCache<Reply>> caches() {
    return caches.values();
  }

  @Override
  public void close() {
    try {
      server.shutdown().awaitTermination(DRAIN_MILLIS, MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    server.shutdownNow();
    upstream.shutdownNow();
    timer.shutdownNow();
  }

  private final class AnyMethod extends HandlerRegistry {
    @Override
    public ServerMethodDefinition<?, ?> lookupMethod(String name, @Nullable String authority) {
      return ServerMethodDefinition.create(
          MethodDescriptor.newBuilder(BYTES, BYTES)
              .setFullMethodName(name)
              .setType(MethodType.UNKNOWN)
              .build(),
          GrpcProxy.this::startCall);
    }
  }
}
