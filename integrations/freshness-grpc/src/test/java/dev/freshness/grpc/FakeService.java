package dev.freshness.grpc;

import com.google.protobuf.StringValue;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerInterceptor;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.inprocess.InProcessChannelBuilder;
import io.grpc.inprocess.InProcessServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** A server that answers "request #n" for its nth call, or as a test tells it to. */
final class FakeService implements AutoCloseable {
  static final MethodDescriptor<StringValue, StringValue> GET = method("Get");
  static final MethodDescriptor<StringValue, StringValue> SET = method("Set");
  static final MethodDescriptor<StringValue, StringValue> SAFE =
      method("Safe").toBuilder().setSafe(true).build();
  static final MethodDescriptor<StringValue, StringValue> WATCH =
      method("Watch").toBuilder().setType(MethodType.SERVER_STREAMING).build();

  /** One call as the server sees it. */
  record Call(
      ServerCall<StringValue, StringValue> call,
      String request,
      int number,
      Metadata headers,
      Deadline deadline,
      CompletableFuture<Boolean> cancelled) {
    void reply(String text, String... namesAndValues) {
      call.sendHeaders(metadata(namesAndValues));
      call.sendMessage(StringValue.of(text));
      call.close(Status.OK, metadata("trailer", "t"));
    }

    void echo(String... namesAndValues) {
      reply(request + " #" + number, namesAndValues);
    }

    void fail(Status status) {
      call.close(status, metadata("why", "because"));
    }
  }

  final AtomicInteger calls = new AtomicInteger();
  final ManagedChannel channel;
  volatile Consumer<Call> behaviour = Call::echo;
  private final BlockingQueue<Call> held = new LinkedBlockingQueue<>();
  private final Server server;

  FakeService(ServerInterceptor... interceptors) throws IOException {
    ServerServiceDefinition.Builder service = ServerServiceDefinition.builder("test.Values");
    List.of(GET, SET, SAFE, WATCH).forEach(method -> service.addMethod(method, this::start));
    String name = InProcessServerBuilder.generateName();
    server =
        InProcessServerBuilder.forName(name)
            .addService(ServerInterceptors.intercept(service.build(), interceptors))
            .build()
            .start();
    channel = InProcessChannelBuilder.forName(name).build();
  }

  private ServerCall.Listener<StringValue> start(
      ServerCall<StringValue, StringValue> call, Metadata headers) {
    call.request(1);
    CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(StringValue request) {
        int number = calls.incrementAndGet();
        Deadline deadline = Context.current().getDeadline();
        behaviour.accept(new Call(call, request.getValue(), number, headers, deadline, cancelled));
      }

      @Override
      public void onCancel() {
        cancelled.complete(true);
      }
    };
  }

  void hold() {
    behaviour = held::add;
  }

  Call nextHeld() throws InterruptedException {
    Call call = held.poll(1, TimeUnit.MINUTES);
    if (call == null) {
      throw new AssertionError("no call reached the server");
    }
    return call;
  }

  private static MethodDescriptor<StringValue, StringValue> method(String name) {
    var marshaller = ProtoUtils.marshaller(StringValue.getDefaultInstance());
    return MethodDescriptor.newBuilder(marshaller, marshaller)
        .setFullMethodName("test.Values/" + name)
        .setType(MethodType.UNARY)
        .build();
  }

  static Metadata.Key<String> key(String name) {
    return Metadata.Key.of(name, Metadata.ASCII_STRING_MARSHALLER);
  }

  static Metadata metadata(String... namesAndValues) {
    Metadata metadata = new Metadata();
    for (int i = 0; i < namesAndValues.length; i += 2) {
      metadata.put(key(namesAndValues[i]), namesAndValues[i + 1]);
    }
    return metadata;
  }

  static String call(
      Channel channel, MethodDescriptor<StringValue, StringValue> method, String request) {
    return call(channel, method, CallOptions.DEFAULT, request);
  }

  static String call(
      Channel channel,
      MethodDescriptor<StringValue, StringValue> method,
      CallOptions options,
      String request) {
    return ClientCalls.blockingUnaryCall(channel, method, options, StringValue.of(request))
        .getValue();
  }

  @Override
  public void close() {
    channel.shutdownNow();
    server.shutdownNow();
  }
}
