package dev.freshness.system.mesh;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.DescriptorProtos.MethodDescriptorProto;
import com.google.protobuf.DescriptorProtos.MethodOptions;
import com.google.protobuf.DescriptorProtos.ServiceDescriptorProto;
import com.google.protobuf.Int64Value;
import com.google.protobuf.WrappersProto;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.LongUnaryOperator;

/** Methods from a number to a number, without generated code. */
final class Rpcs {
  private Rpcs() {}

  static MethodDescriptor<Int64Value, Int64Value> method(String name, MethodType type) {
    var marshaller = ProtoUtils.marshaller(Int64Value.getDefaultInstance());
    return MethodDescriptor.newBuilder(marshaller, marshaller)
        .setFullMethodName(name)
        .setType(type)
        .build();
  }

  static MethodDescriptor<Int64Value, Int64Value> unary(String name) {
    return method(name, MethodType.UNARY);
  }

  static void addUnary(
      ServerServiceDefinition.Builder service, String name, LongUnaryOperator answer) {
    service.addMethod(
        unary(name),
        ServerCalls.asyncUnaryCall(
            (request, reply) -> {
              reply.onNext(Int64Value.of(answer.applyAsLong(request.getValue())));
              reply.onCompleted();
            }));
  }

  static long call(Channel channel, String name, long request) {
    return ClientCalls.blockingUnaryCall(
            channel, unary(name), CallOptions.DEFAULT, Int64Value.of(request))
        .getValue();
  }

  static Server serve(int port, ServerServiceDefinition... services) throws IOException {
    NettyServerBuilder builder =
        NettyServerBuilder.forAddress(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    for (ServerServiceDefinition service : services) {
      builder.addService(service);
    }
    return builder.build().start();
  }

  static ManagedChannel connect(String address) {
    return Grpc.newChannelBuilder(address, InsecureChannelCredentials.create())
        .proxyDetector(target -> null)
        .build();
  }

  /** Writes the descriptor set of shop.Items, whose Get is free of side effects and Put is not. */
  static Path writeDescriptors(Path directory) throws IOException {
    MethodDescriptorProto.Builder method =
        MethodDescriptorProto.newBuilder()
            .setInputType(".google.protobuf.Int64Value")
            .setOutputType(".google.protobuf.Int64Value");
    MethodOptions safe =
        MethodOptions.newBuilder()
            .setIdempotencyLevel(MethodOptions.IdempotencyLevel.NO_SIDE_EFFECTS)
            .build();
    FileDescriptorProto.Builder shop =
        FileDescriptorProto.newBuilder()
            .setName("shop.proto")
            .setPackage("shop")
            .addDependency(WrappersProto.getDescriptor().getName())
            .addService(
                ServiceDescriptorProto.newBuilder()
                    .setName("Items")
                    .addMethod(method.clone().setName("Get").setOptions(safe))
                    .addMethod(method.clone().setName("Put")));
    FileDescriptorSet set =
        FileDescriptorSet.newBuilder()
            .addFile(WrappersProto.getDescriptor().toProto())
            .addFile(shop)
            .build();
    return Files.write(directory.resolve("shop.pb"), set.toByteArray());
  }
}
