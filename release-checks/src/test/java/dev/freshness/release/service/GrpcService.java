package dev.freshness.release.service;

import com.google.protobuf.Int64Value;
import com.google.protobuf.StringValue;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.grpc.CacheRule;
import dev.freshness.grpc.CachingInterceptor;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientInterceptors;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerBuilder;
import io.grpc.ServerServiceDefinition;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;

/** A service with a gRPC server and channel of its own, whose calls it caches. */
public final class GrpcService {
  private static final MethodDescriptor<Int64Value, StringValue> NAME =
      MethodDescriptor.newBuilder(
              ProtoUtils.marshaller(Int64Value.getDefaultInstance()),
              ProtoUtils.marshaller(StringValue.getDefaultInstance()))
          .setType(MethodDescriptor.MethodType.UNARY)
          .setFullMethodName("shop.Catalog/Name")
          .build();

  private GrpcService() {}

  public static void main(String[] args) throws Exception {
    FreshnessAgent agent =
        FreshnessAgent.builder()
            .brokers(Trial.BROKER)
            .tls(Trial.file("ca.pem"))
            .clientCertificate(Trial.file("agent.pem"), Trial.file("agent.key"))
            .build();
    FreshCache<Long, String> names =
        agent
            .cache("products", Long.class)
            .onUpdate(row -> row.getString("name"))
            .build(Trial::load);
    Channel channel =
        ClientInterceptors.intercept(
            Grpc.newChannelBuilderForAddress(
                    "127.0.0.1", serve().getPort(), InsecureChannelCredentials.create())
                .build(),
            CachingInterceptor.builder(agent)
                .cache(NAME.getFullMethodName(), CacheRule.boundTo("products", "value"))
                .build());

    Trial.run(
        () -> {
          String cached = names.get(Trial.PRODUCT);
          String called =
              ClientCalls.blockingUnaryCall(
                      channel, NAME, CallOptions.DEFAULT, Int64Value.of(Trial.PRODUCT))
                  .getValue();
          return called.equals(cached) ? called : called + " and " + cached;
        });
    System.exit(0);
  }

  private static Server serve() throws Exception {
    // Only a transport's own builder can bind to loopback alone, and projects differ in theirs.
    Class<?> transport = ServerBuilder.forPort(0).getClass();
    ServerBuilder<?> builder =
        (ServerBuilder<?>)
            transport
                .getMethod("forAddress", SocketAddress.class)
                .invoke(null, new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    return builder
        .addService(
            ServerServiceDefinition.builder("shop.Catalog")
                .addMethod(
                    NAME,
                    ServerCalls.asyncUnaryCall(
                        (id, reply) -> {
                          reply.onNext(StringValue.of(Trial.load(id.getValue())));
                          reply.onCompleted();
                        }))
                .build())
        .build()
        .start();
  }
}
