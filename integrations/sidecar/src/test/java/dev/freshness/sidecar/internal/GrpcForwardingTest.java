package dev.freshness.sidecar.internal;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.protobuf.StringValue;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptors;
import io.grpc.Codec;
import io.grpc.CompressorRegistry;
import io.grpc.DecompressorRegistry;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.MetadataUtils;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.eclipse.jetty.client.BytesRequestContent;
import org.eclipse.jetty.client.ContentResponse;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.http2.client.HTTP2Client;
import org.eclipse.jetty.http2.client.transport.HttpClientTransportOverHTTP2;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a gRPC library in the middle would change. The service has a route as Cached. */
class GrpcForwardingTest {
  private static final int STREAMS_PER_CONNECTION = 4;
  private static final int MESSAGE_BYTES = 64 << 10;

  private static final AtomicInteger calls = new AtomicInteger();
  private static final BlockingQueue<ServerCall<?, ?>> held = new LinkedBlockingQueue<>();
  private static volatile Metadata seen;
  private static Server origin;
  private static Sidecar sidecar;
  private static ManagedChannel channel;

  private static final class Deflate implements Codec {
    @Override
    public String getMessageEncoding() {
      return "deflate";
    }

    @Override
    public OutputStream compress(OutputStream out) {
      return new DeflaterOutputStream(out);
    }

    @Override
    public InputStream decompress(InputStream in) {
      return new InflaterInputStream(in);
    }
  }

  private static MethodDescriptor<StringValue, StringValue> method(String name) {
    var marshaller = ProtoUtils.marshaller(StringValue.getDefaultInstance());
    return MethodDescriptor.newBuilder(marshaller, marshaller)
        .setFullMethodName("test.S/" + name)
        .setType(MethodDescriptor.MethodType.BIDI_STREAMING)
        .build();
  }

  private static Metadata.Key<String> key(String name) {
    return Metadata.Key.of(name, Metadata.ASCII_STRING_MARSHALLER);
  }

  @BeforeAll
  static void start() throws IOException {
    CompressorRegistry compressors = CompressorRegistry.newEmptyInstance();
    List.of(new Deflate(), new Codec.Gzip(), Codec.Identity.NONE).forEach(compressors::register);
    var decompressors = DecompressorRegistry.getDefaultInstance().with(new Deflate(), true);
    ServerServiceDefinition.Builder service = ServerServiceDefinition.builder("test.S");
    List.of("Cached", "Plain")
        .forEach(name -> service.addMethod(method(name), GrpcForwardingTest::serve));
    origin =
        NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
            .maxConcurrentCallsPerConnection(STREAMS_PER_CONNECTION)
            .compressorRegistry(compressors)
            .decompressorRegistry(decompressors)
            .addService(service.build())
            .build()
            .start();
    sidecar =
        Sidecars.start(
            Path.of(""),
            """
            upstream: grpc://127.0.0.1:%d
            routes: [{prefix: /test.S/Cached, ttl: {static: 1h}}]
            limits: {message-bytes: 64KiB}
            """
                .formatted(origin.getPort()));
    channel =
        connect(sidecar)
            .userAgent("shop/1")
            .compressorRegistry(compressors)
            .decompressorRegistry(decompressors)
            .build();
    // A cold JVM on a busy machine can be slow enough for a call to be taken for a stream.
    Stream.of("Plain", "Cached", "Cached").forEach(name -> call(name, CallOptions.DEFAULT, "a"));
  }

  /** Answers at the first message, in gzip, with its length and the number of the call. */
  private static ServerCall.Listener<StringValue> serve(
      ServerCall<StringValue, StringValue> call, Metadata headers) {
    call.request(1);
    seen = headers;
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(StringValue message) {
        String text = message.getValue();
        if (text.equals("hold")) {
          held.add(call);
          return;
        }
        call.setCompression("gzip");
        call.sendHeaders(new Metadata());
        call.sendMessage(
            StringValue.of(
                text.equals("large")
                    ? "x".repeat(MESSAGE_BYTES)
                    : text.length() + " #" + calls.incrementAndGet()));
        call.close(Status.OK, new Metadata());
      }
    };
  }

  @AfterAll
  static void stop() {
    channel.shutdownNow();
    origin.shutdownNow();
    sidecar.close();
  }

  private static NettyChannelBuilder connect(Sidecar to) {
    return NettyChannelBuilder.forAddress("127.0.0.1", to.port())
        .usePlaintext()
        .proxyDetector(address -> null);
  }

  private static String call(String name, CallOptions options, String text) {
    return call(channel, name, options, text);
  }

  private static String call(ManagedChannel via, String name, CallOptions options, String text) {
    return ClientCalls.blockingUnaryCall(via, method(name), options, StringValue.of(text))
        .getValue();
  }

  /** Sends one message and leaves the call open. Returns its responses and its status. */
  private static BlockingQueue<Object> open(String text) {
    BlockingQueue<Object> events = new LinkedBlockingQueue<>();
    var call = channel.newCall(method("Plain"), CallOptions.DEFAULT);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(StringValue message) {
            events.add(message.getValue());
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            events.add(status.getCode());
          }
        },
        new Metadata());
    call.request(2);
    call.sendMessage(StringValue.of(text));
    return events;
  }

  @Test
  void moreStreamsThanTheOriginAllowsOnAConnectionBlockNoOtherCall() throws Exception {
    var streams = Stream.generate(() -> open("hold")).limit(3 * STREAMS_PER_CONNECTION).toList();
    ServerCall<?, ?>[] served = new ServerCall<?, ?>[streams.size()];
    for (int i = 0; i < served.length; i++) {
      served[i] = held.poll(1, MINUTES);
      assertThat(served[i]).isNotNull();
    }
    assertThat(call("Cached", CallOptions.DEFAULT, "beside")).startsWith("6 #");
    Stream.of(served).forEach(call -> call.close(Status.ABORTED, new Metadata()));
    for (BlockingQueue<Object> stream : streams) {
      assertThat(stream.poll(1, MINUTES)).isEqualTo(Status.Code.ABORTED);
    }
  }

  @Test
  void anAnswerIsWholeThoughItsClientHasNotFinishedSending() throws Exception {
    for (int i = 0; i < 100; i++) {
      BlockingQueue<Object> events = open("early");
      assertThat(events.poll(1, MINUTES)).asString().startsWith("5 #");
      assertThat(events.poll(1, MINUTES)).isEqualTo(Status.Code.OK);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Cached", "Plain"})
  void compressionAndTheUserAgentPassBothWays(String name) {
    AtomicReference<Metadata> headers = new AtomicReference<>();
    var capturing =
        ClientInterceptors.intercept(
            channel, MetadataUtils.newCaptureMetadataInterceptor(headers, new AtomicReference<>()));
    CallOptions deflate = CallOptions.DEFAULT.withCompression("deflate");
    for (int i = 0; i < 2; i++) {
      assertThat(
              ClientCalls.blockingUnaryCall(capturing, method(name), deflate, StringValue.of("abc"))
                  .getValue())
          .startsWith("3 #");
      assertThat(headers.get().get(key("grpc-encoding"))).isEqualTo("gzip");
      assertThat(seen.get(key("grpc-encoding"))).isEqualTo("deflate");
      assertThat(seen.get(key("user-agent"))).startsWith("shop/1 ");
    }
  }

  @Test
  void peersShareUnaryCalls() throws Exception {
    List<String> members =
        List.of("127.0.0.1:" + PeersTest.freePort(), "127.0.0.1:" + PeersTest.freePort());
    String yaml =
        """
        upstream: grpc://127.0.0.1:%d
        routes: [{prefix: /, ttl: {static: 1h}}]
        peers: {self: '%s', members: ['%s', '%s'], tls: %s, timeout: 10s}
        """;
    List<Sidecar> peers = new ArrayList<>();
    List<ManagedChannel> channels = new ArrayList<>();
    try {
      for (String self : members) {
        String file =
            yaml.formatted(origin.getPort(), self, members.get(0), members.get(1), PeersTest.ANN);
        Sidecar peer = Sidecars.start(Identities.directory(), file);
        peers.add(peer);
        channels.add(connect(peer).build());
      }
      PeersTest.await(() -> peers.stream().allMatch(peer -> peer.peers().get(0).isUp()));
      // Only a method that is known to be unary is asked of a peer.
      channels.forEach(via -> call(via, "Cached", CallOptions.DEFAULT, "first"));
      int before = calls.get();
      for (int i = 1; i <= 10; i++) {
        for (ManagedChannel via : channels) {
          assertThat(call(via, "Cached", CallOptions.DEFAULT, "x".repeat(i)))
              .isEqualTo(i + " #" + (before + i));
        }
      }
    } finally {
      channels.forEach(ManagedChannel::shutdownNow);
      peers.forEach(Sidecar::close);
    }
  }

  @Test
  void aSubtypeReachesTheOriginAndEachFormatIsStoredApart() throws Exception {
    try (HttpClient client = new HttpClient(new HttpClientTransportOverHTTP2(new HTTP2Client()))) {
      client.start();
      int before = calls.get();
      for (int round = 0; round < 2; round++) {
        for (String type : List.of("application/grpc+json", "application/grpc")) {
          for (String accepted : List.of("gzip", "identity")) {
            ContentResponse response =
                client
                    .POST("http://127.0.0.1:" + sidecar.port() + "/test.S/Cached")
                    .headers(sent -> sent.put("grpc-accept-encoding", accepted))
                    .body(new BytesRequestContent(type, new byte[5]))
                    .send();
            assertThat(response.getTrailers().get("grpc-status")).isEqualTo("0");
            assertThat(response.getHeaders().get("grpc-encoding")).isEqualTo(accepted);
            assertThat(round == 0 ? seen.get(key("content-type")) : type).isEqualTo(type);
          }
        }
      }
      assertThat(calls).hasValue(before + 4);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Cached", "Plain"})
  void aMessagePastTheLimitIsRefusedHoweverSmallItIsCompressed(String name) {
    for (String encoding : List.of("identity", "gzip", "deflate")) {
      CallOptions options = CallOptions.DEFAULT.withCompression(encoding);
      assertThat(call(name, options, "x".repeat(MESSAGE_BYTES - 4))).contains("#");
      assertThat(catchThrowable(() -> call(name, options, "x".repeat(MESSAGE_BYTES - 3))))
          .hasMessageStartingWith("RESOURCE_EXHAUSTED");
    }
    assertThat(catchThrowable(() -> call(name, CallOptions.DEFAULT, "large")))
        .hasMessageStartingWith("RESOURCE_EXHAUSTED");
  }
}
