package dev.freshness.grpc;

import com.google.protobuf.StringValue;
import io.grpc.CallCredentials;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientInterceptor;
import io.grpc.CompositeChannelCredentials;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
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
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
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
  private final String name = InProcessServerBuilder.generateName();
  private final List<Runnable> stops = new ArrayList<>();
  private final ServerServiceDefinition definition;

  FakeService(ServerInterceptor... interceptors) throws IOException {
    ServerServiceDefinition.Builder service = ServerServiceDefinition.builder("test.Values");
    List.of(GET, SET, SAFE, WATCH).forEach(method -> service.addMethod(method, this::start));
    definition = ServerInterceptors.intercept(service.build(), interceptors);
    Server server = InProcessServerBuilder.forName(name).addService(definition).build().start();
    stops.add(server::shutdownNow);
    channel = connect();
  }

  /** Returns a new channel that has the interceptors built in. */
  ManagedChannel connect(ClientInterceptor... interceptors) {
    ManagedChannel built = InProcessChannelBuilder.forName(name).intercept(interceptors).build();
    stops.add(built::shutdownNow);
    return built;
  }

  /** Returns a channel with credentials of its own, which one in process cannot have. */
  ManagedChannel connectOverTcp(CallCredentials credentials) throws IOException {
    Server server =
        NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
            .addService(definition)
            .build()
            .start();
    stops.add(server::shutdownNow);
    ManagedChannel built =
        Grpc.newChannelBuilder(
                "127.0.0.1:" + server.getPort(),
                CompositeChannelCredentials.create(
                    InsecureChannelCredentials.create(), credentials))
            .proxyDetector(address -> null)
            .build();
    stops.add(built::shutdownNow);
    return built;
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
    stops.forEach(Runnable::run);
  }
}
