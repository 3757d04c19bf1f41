package dev.freshness.system.mesh;

import static dev.freshness.system.mesh.Rpcs.call;
import static io.grpc.ClientInterceptors.intercept;
import static io.grpc.stub.MetadataUtils.newAttachHeadersInterceptor;
import static io.grpc.stub.MetadataUtils.newCaptureMetadataInterceptor;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.protobuf.Int64Value;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.SidecarProcess;
import dev.freshness.system.Eventually;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A grpc-java client and server, and between them a sidecar that knows nothing of their types. */
class GrpcSidecarTest {
  private static final int PORT = Ports.free();
  private static final Metadata.Key<String> AUTHORIZATION = key("authorization");

  private static final AtomicLong count = new AtomicLong();
  private static final BlockingQueue<Served> served = new LinkedBlockingQueue<>();
  private static Server origin;
  private static SidecarProcess sidecar;
  private static ManagedChannel channel;

  /** A call whose server is the test itself. */
  private record Served(
      ServerCall<Int64Value, Int64Value> call,
      Metadata headers,
      Deadline deadline,
      BlockingQueue<Object> events) {
    void send(long... values) {
      for (long value : values) {
        call.sendMessage(Int64Value.of(value));
      }
    }

    void reply(long... values) {
      call.sendHeaders(new Metadata());
      send(values);
      call.close(Status.OK, new Metadata());
    }
  }

  private record Opened(ClientCall<Int64Value, Int64Value> call, BlockingQueue<Object> events) {}

  private static Metadata.Key<String> key(String name) {
    return Metadata.Key.of(name, Metadata.ASCII_STRING_MARSHALLER);
  }

  @BeforeAll
  static void start() throws IOException {
    sidecar =
        new SidecarProcess(
            """
            upstream: grpc://127.0.0.1:%d
            routes:
              - {prefix: /test.Values, ttl: {static: 1h}}
              - {prefix: /test.Values/Spare, ttl: {static: 0s}, stale-on-error: 1h}
            deny: ["/*/Set*"]
            """
                .formatted(PORT),
            BrokerProcess.SHORT_LIVED);
    startOrigin();
    channel = Rpcs.connect(sidecar.awaitListening().address());
    // A cold JVM on a busy machine can be slow enough for a call to be taken for a stream.
    for (int i = 0; i < 3; i++) {
      call(channel, "test.Values/Get", -1);
    }
  }

  private static void startOrigin() throws IOException {
    ServerServiceDefinition.Builder values = ServerServiceDefinition.builder("test.Values");
    for (String name : List.of("Get", "SetValue", "Spare")) {
      Rpcs.addUnary(values, "test.Values/" + name, request -> count.incrementAndGet());
    }
    for (String name : List.of("Slow", "List", "Watch", "Chat", "Sum")) {
      values.addMethod(
          Rpcs.method("test.Values/" + name, MethodType.BIDI_STREAMING), GrpcSidecarTest::serve);
    }
    ServerServiceDefinition.Builder other = ServerServiceDefinition.builder("test.Other");
    Rpcs.addUnary(other, "test.Other/Get", request -> count.incrementAndGet());
    origin = Rpcs.serve(PORT, values.build(), other.build());
  }

  private static ServerCall.Listener<Int64Value> serve(
      ServerCall<Int64Value, Int64Value> call, Metadata headers) {
    BlockingQueue<Object> events = new LinkedBlockingQueue<>();
    call.request(Integer.MAX_VALUE);
    served.add(new Served(call, headers, Context.current().getDeadline(), events));
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(Int64Value message) {
        events.add(message.getValue());
      }

      @Override
      public void onHalfClose() {
        events.add("half-close");
      }

      @Override
      public void onCancel() {
        events.add("cancel");
      }
    };
  }

  @AfterAll
  static void stop() {
    channel.shutdownNow();
    origin.shutdownNow();
    try (SidecarProcess running = sidecar) {
      assertThat(running.process().stop()).isZero();
      assertThat(running.process().output()).contains("promises nothing").doesNotContain("ERROR");
    }
  }

  private static Opened open(String name, CallOptions options, long... requests) {
    BlockingQueue<Object> events = new LinkedBlockingQueue<>();
    var call =
        channel.newCall(Rpcs.method("test.Values/" + name, MethodType.BIDI_STREAMING), options);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(Int64Value message) {
            events.add(message.getValue());
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            events.add(status.getCode());
          }
        },
        new Metadata());
    call.request(Integer.MAX_VALUE);
    for (long request : requests) {
      call.sendMessage(Int64Value.of(request));
    }
    return new Opened(call, events);
  }

  private static BlockingQueue<Object> ask(String name, long request) {
    Opened opened = open(name, CallOptions.DEFAULT, request);
    opened.call.halfClose();
    return opened.events;
  }

  private static void expect(BlockingQueue<Object> events, Object... expected)
      throws InterruptedException {
    for (Object event : expected) {
      assertThat(events.poll(1, MINUTES)).isEqualTo(event);
    }
  }

  private static Channel as(String user) {
    Metadata headers = new Metadata();
    headers.put(AUTHORIZATION, user);
    return intercept(channel, newAttachHeadersInterceptor(headers));
  }

  @Test
  void onlyRoutedMethodsThatAreNotDeniedAreCachedAndLabelled() {
    AtomicReference<Metadata> headers = new AtomicReference<>();
    Channel seen =
        intercept(channel, newCaptureMetadataInterceptor(headers, new AtomicReference<>()));
    long first = call(seen, "test.Values/Get", 1);
    assertThat(headers.get().get(key("cache-control"))).isEqualTo("max-age=3600");
    assertThat(call(seen, "test.Values/Get", 1)).isEqualTo(first);
    assertThat(headers.get().get(key("cache-status")))
        .isEqualTo("freshness; hit; detail=estimated-ttl");

    assertThat(call(channel, "test.Values/Get", 2)).isNotEqualTo(first);
    for (String name : List.of("test.Values/SetValue", "test.Other/Get")) {
      assertThat(call(channel, name, 1)).isNotEqualTo(call(channel, name, 1));
    }
    assertThat(catchThrowable(() -> call(channel, "test.Values/Absent", 1)))
        .hasMessageStartingWith("UNIMPLEMENTED");
  }

  @Test
  void callersWithDifferentCredentialsShareNothing() {
    long ann = call(as("ann"), "test.Values/Get", 3);
    assertThat(call(as("bob"), "test.Values/Get", 3)).isNotEqualTo(ann);
    assertThat(call(channel, "test.Values/Get", 3)).isNotEqualTo(ann);
    assertThat(call(as("ann"), "test.Values/Get", 3)).isEqualTo(ann);
  }

  @Test
  void metadataAndStatusPassThroughAndAnErrorIsNotCached() throws Exception {
    for (int i = 0; i < 2; i++) {
      var failure =
          CompletableFuture.supplyAsync(
              () -> catchThrowable(() -> call(as("ann"), "test.Values/Slow", 4)));
      Served call = served.take();
      assertThat(call.headers.get(AUTHORIZATION)).isEqualTo("ann");
      Metadata trailers = new Metadata();
      trailers.put(key("why"), "because");
      call.call.close(Status.NOT_FOUND.withDescription("none €"), trailers);

      assertThat(failure.get()).hasMessage("NOT_FOUND: none €");
      assertThat(Status.trailersFromThrowable(failure.get()).get(key("why"))).isEqualTo("because");
    }
  }

  @Test
  void aDeadlineAndACancellationReachTheServerAndNoOtherCaller() throws Exception {
    Opened first = open("Slow", CallOptions.DEFAULT.withDeadlineAfter(1, HOURS), 5);
    first.call.halfClose();
    Served abandoned = served.take();
    assertThat(abandoned.deadline.timeRemaining(MINUTES)).isBetween(55L, 60L);
    BlockingQueue<Object> second = ask("Slow", 5);
    expect(abandoned.events, 5L, "half-close");

    first.call.cancel("no longer wanted", null);
    expect(abandoned.events, "cancel");
    served.take().reply(50);
    expect(second, 50L, Status.Code.OK);
  }

  @Test
  void concurrentCallersShareOneCall() throws Exception {
    // Once a method has been seen to be unary, its callers wait for one another without limit.
    BlockingQueue<Object> earlier = ask("Slow", 6);
    served.take().reply(60);
    expect(earlier, 60L, Status.Code.OK);

    var callers =
        Stream.generate(() -> channel.newCall(Rpcs.unary("test.Values/Slow"), CallOptions.DEFAULT))
            .limit(10)
            .map(call -> ClientCalls.futureUnaryCall(call, Int64Value.of(7)))
            .toList();
    served.take().reply(70);
    for (var caller : callers) {
      assertThat(caller.get().getValue()).isEqualTo(70);
    }
    assertThat(served).isEmpty();
  }

  @Test
  void aServerStreamUnderARoutePassesWholeEachTime() throws Exception {
    for (long round : List.of(10L, 20L)) {
      BlockingQueue<Object> events = ask("List", 1);
      served.take().reply(round, round + 1, round + 2, round + 3, round + 4);
      expect(events, round, round + 1, round + 2, round + 3, round + 4, Status.Code.OK);
    }
  }

  @Test
  void twoWatchersOfAQuietStreamBothReachTheServer() throws Exception {
    List<BlockingQueue<Object>> watchers = List.of(ask("Watch", 1), ask("Watch", 1));
    List<Served> calls = List.of(served.take(), served.take());
    for (Served call : calls) {
      call.call.sendHeaders(new Metadata());
      call.send(1);
    }
    for (BlockingQueue<Object> watcher : watchers) {
      expect(watcher, 1L);
    }
    calls.forEach(call -> call.call.close(Status.ABORTED, new Metadata()));
    for (BlockingQueue<Object> watcher : watchers) {
      expect(watcher, Status.Code.ABORTED);
    }
  }

  @Test
  void aConversationUnderARouteGoesBackAndForth() throws Exception {
    Opened chat = open("Chat", CallOptions.DEFAULT, 1);
    Served call = served.take();
    call.call.sendHeaders(new Metadata());
    for (long turn = 1; turn < 5; turn++) {
      expect(call.events, turn);
      call.send(-turn);
      expect(chat.events, -turn);
      chat.call.sendMessage(Int64Value.of(turn + 1));
    }
    expect(call.events, 5L);
    chat.call.cancel("enough", null);
    expect(call.events, "cancel");
  }

  @Test
  void aClientStreamUnderARouteIsNeverCached() throws Exception {
    for (long round : List.of(1L, 2L)) {
      Opened sum = open("Sum", CallOptions.DEFAULT, 1, 2, 3, 4);
      sum.call.halfClose();
      Served call = served.take();
      expect(call.events, 1L, 2L, 3L, 4L, "half-close");
      call.reply(round);
      expect(sum.events, round, Status.Code.OK);
    }
  }

  @Test
  void aServerThatIsDownGivesUnavailableOrAStaleResponseAndComesBack() throws Exception {
    long last = call(channel, "test.Values/Spare", 1);
    origin.shutdownNow().awaitTermination();
    try {
      assertThat(call(channel, "test.Values/Spare", 1)).isEqualTo(last);
      assertThat(catchThrowable(() -> call(channel, "test.Values/Spare", 2)))
          .hasMessageStartingWith("UNAVAILABLE");
    } finally {
      startOrigin();
    }
    Eventually.holds(() -> assertThat(call(channel, "test.Values/Spare", 1)).isGreaterThan(last));
  }
}
