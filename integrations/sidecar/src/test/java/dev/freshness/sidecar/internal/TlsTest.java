package dev.freshness.sidecar.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.Int32Value;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.config.internal.Tls;
import io.grpc.CallOptions;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import io.grpc.TlsServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Ann's certificate serves the servers too, and both Ann and Bob are trusted as clients. */
class TlsTest extends HttpFixture {
  private static final String MUTUAL =
      """
      tls: {certificate: ann.pem, key: ann.key, client-ca: both.pem}
      upstream-ca: ann.pem
      routes: [{prefix: /, ttl: {static: 1h}}]
      """;

  private static Path directory;

  @BeforeAll
  static void makeCertificates() throws Exception {
    directory = Identities.directory();
  }

  private static Tls identity(String name) {
    String yaml = "{certificate: %s.pem, key: %1$s.key}".formatted(name);
    return Tls.read(ConfigFile.parse(directory.resolve("tls.yaml"), yaml, Map.of()));
  }

  private static KeyManager[] keys(String name) {
    return name == null ? new KeyManager[0] : identity(name).keyManagers();
  }

  private static TrustManager[] trust() {
    return Tls.trusting(identity("ann").chain());
  }

  private String getAs(String name) throws Exception {
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys(name), trust(), null);
    try (Socket socket = context.getSocketFactory().createSocket("127.0.0.1", sidecar.port())) {
      socket.getOutputStream().write("GET / HTTP/1.0\r\n\r\n".getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Test
  void httpClientsWithDifferentCertificatesShareNothing() throws Exception {
    String inner =
        "upstream: http://127.0.0.1:%d\ntls: {certificate: ann.pem, key: ann.key}\nroutes: []";
    try (Sidecar https = Sidecars.start(directory, inner.formatted(originPort))) {
      sidecar = Sidecars.start(directory, MUTUAL + "upstream: https://127.0.0.1:" + https.port());
      assertThat(getAs("ann")).endsWith("#1");
      assertThat(getAs("bob")).endsWith("#2");
      assertThat(getAs("ann")).endsWith("#1");
      assertThatThrownBy(() -> getAs(null)).isInstanceOf(IOException.class);
      sidecar.close();

      String distrustful = MUTUAL.replace("upstream-ca: ann", "upstream-ca: bob");
      sidecar =
          Sidecars.start(directory, distrustful + "upstream: https://127.0.0.1:" + https.port());
      assertThat(getAs("ann")).contains(" 502 ");
    }
  }

  private static final MethodDescriptor<Int32Value, Int32Value> COUNT =
      MethodDescriptor.newBuilder(
              ProtoUtils.marshaller(Int32Value.getDefaultInstance()),
              ProtoUtils.marshaller(Int32Value.getDefaultInstance()))
          .setFullMethodName("test.Counter/Count")
          .setType(MethodDescriptor.MethodType.UNARY)
          .build();

  private int callAs(String name) {
    var credentials = TlsChannelCredentials.newBuilder().trustManager(trust());
    if (name != null) {
      credentials.keyManager(keys(name));
    }
    ManagedChannel channel =
        Grpc.newChannelBuilder("127.0.0.1:" + sidecar.port(), credentials.build())
            .proxyDetector(address -> null)
            .build();
    try {
      return ClientCalls.blockingUnaryCall(channel, COUNT, CallOptions.DEFAULT, Int32Value.of(0))
          .getValue();
    } finally {
      channel.shutdownNow();
    }
  }

  @Test
  void grpcClientsWithDifferentCertificatesShareNothing() throws Exception {
    ServerServiceDefinition counter =
        ServerServiceDefinition.builder("test.Counter")
            .addMethod(
                COUNT,
                ServerCalls.asyncUnaryCall(
                    (request, reply) -> {
                      reply.onNext(Int32Value.of(requests.incrementAndGet()));
                      reply.onCompleted();
                    }))
            .build();
    Server server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
                TlsServerCredentials.newBuilder().keyManager(keys("ann")).build())
            .addService(counter)
            .build()
            .start();
    try {
      sidecar =
          Sidecars.start(directory, MUTUAL + "upstream: grpcs://127.0.0.1:" + server.getPort());
      assertThat(List.of(callAs("ann"), callAs("bob"), callAs("ann"))).containsExactly(1, 2, 1);
      assertThatThrownBy(() -> callAs(null)).isInstanceOf(StatusRuntimeException.class);
    } finally {
      server.shutdownNow();
    }
  }
}
