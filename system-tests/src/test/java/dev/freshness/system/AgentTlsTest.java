package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.config.internal.Tls;
import dev.freshness.harness.internal.Certificates;
import dev.freshness.harness.internal.Ports;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.BrokerGrpc;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.Status;
import io.grpc.TlsServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An agent against gRPC servers that are secured as a broker is, and only say "welcome". */
class AgentTlsTest {
  private static final Instant LONG_AGO = Instant.parse("2020-01-02T00:00:00Z");

  @TempDir Path folder;
  private Certificates authority;
  private Path trusted;
  private Server server;

  @BeforeEach
  void makeAnAuthority() throws Exception {
    authority = Certificates.authority("ours", "EC").write(folder, "ca");
    trusted = folder.resolve("ca.pem");
  }

  @AfterEach
  void stopTheServer() {
    if (server != null) {
      server.shutdownNow();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "RSA, BEGIN PRIVATE KEY",
    "EC, BEGIN PRIVATE KEY",
    "RSA, BEGIN RSA PRIVATE KEY",
    "EC, BEGIN EC PRIVATE KEY"
  })
  void everyFormOfKeyIsRead(String algorithm, String form) throws Exception {
    Certificates own = authority.issue("agent", algorithm);
    FreshnessAgent.Builder agent = presenting(own);
    Path key = folder.resolve("agent.key");
    if (form.contains(algorithm)) {
      Files.writeString(key, Certificates.pem(own.keys().getPrivate()));
    }

    assertThat(key).content().contains(form);
    assertThat(reason(mutual(), agent)).contains("welcome").doesNotContain("certificate");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16", "ISO-8859-1"})
  void filesAreReadAsEditorsSaveThem(String charset) throws Exception {
    FreshnessAgent.Builder agent = presenting(authority.issue("agent", "EC"));
    for (String name : List.of("ca.pem", "agent.pem", "agent.key")) {
      String text = "Zürich\n" + Files.readString(folder.resolve(name));
      Files.write(folder.resolve(name), text.replace("\n", "\r\n").getBytes(charset));
    }

    assertThat(reason(mutual(), agent)).contains("welcome");
  }

  @Test
  void aWrongAuthorityIsNamed() throws Exception {
    Certificates foreign = Certificates.authority("theirs\nWARN", "EC").issue("broker", "EC");

    assertThat(reason(showing(foreign).build(), agent().tls(trusted)))
        .contains("not trusted", "CN=theirs?WARN", trusted.toString());
    assertThat(reason(showing(foreign).build(), agent().tls()))
        .contains("not trusted", "the JVM's trust store");
  }

  @Test
  void aWrongHostNameIsNamed() throws Exception {
    assertThat(reason(showing(authority.issueForHost("a.example")).build(), agent().tls(trusted)))
        .contains("is for a.example, not for the host name 127.0.0.1");
  }

  @Test
  void aCertificateOutsideItsDatesIsNamed() throws Exception {
    Certificates early = authority.issueAround(Instant.now().plus(Duration.ofDays(9)));

    assertThat(reason(showing(authority.issueAround(LONG_AGO)).build(), agent().tls(trusted)))
        .contains("the broker's certificate expired at 2020-01-03T00:00:00Z");
    assertThat(reason(showing(early).build(), agent().tls(trusted)))
        .contains("the broker's certificate is not valid before");
  }

  @Test
  void plaintextAgainstTlsIsNamedEitherWay() throws Exception {
    assertThat(reason(mutual(), agent())).contains("if the broker uses TLS, turn it on");
    assertThat(reason(InsecureServerCredentials.create(), agent().tls(trusted)))
        .contains("the broker answered in plaintext");
  }

  @Test
  void aMissingOrRefusedClientCertificateIsNamed() throws Exception {
    Certificates foreign = Certificates.authority("theirs", "EC").issue("agent", "EC");

    assertThat(reason(mutual(), agent().tls(trusted)))
        .contains("asks for a client certificate, and the agent has none");
    assertThat(reason(mutual(), presenting(foreign))).contains("CN=theirs", "client-ca");
    assertThat(reason(mutual(), presenting(authority.issueAround(LONG_AGO))))
        .contains("the agent's client certificate expired at 2020-01-03T00:00:00Z");
  }

  @Test
  void aBrokerThatIsAwayOrRefusesTheStreamIsNoMistakeOfTls() throws Exception {
    assertThat(reason(Ports.free(), agent())).contains("Connection refused").doesNotContain("TLS");
    assertThat(reason(InsecureServerCredentials.create(), agent()))
        .contains("welcome")
        .doesNotContain("TLS");
  }

  @Test
  void filesThatCannotWorkAreRefusedByName() throws Exception {
    FreshnessAgent.Builder agent =
        presenting(authority.issue("agent", "EC")).brokers("127.0.0.1:1");
    Path key = folder.resolve("agent.key");

    Files.writeString(key, Certificates.pem(authority.keys().getPrivate()));
    assertThatIllegalArgumentException()
        .isThrownBy(agent::build)
        .withMessageContainingAll(key.toString(), "is not the key of the first certificate");
    Files.writeString(key, "-----BEGIN ENCRYPTED PRIVATE KEY-----");
    assertThatIllegalArgumentException()
        .isThrownBy(agent::build)
        .withMessageContainingAll(key.toString(), "is encrypted");
    Files.delete(key);
    assertThatIllegalArgumentException()
        .isThrownBy(agent::build)
        .withMessageContainingAll(key.toString(), "does not exist");
  }

  private static FreshnessAgent.Builder agent() {
    return FreshnessAgent.builder();
  }

  private FreshnessAgent.Builder presenting(Certificates own) throws Exception {
    own.write(folder, "agent");
    return agent()
        .tls(trusted)
        .clientCertificate(folder.resolve("agent.pem"), folder.resolve("agent.key"));
  }

  private static TlsServerCredentials.Builder showing(Certificates own) {
    Tls tls = new Tls(List.of(own.certificate()), own.keys().getPrivate(), List.of(), List.of());
    return TlsServerCredentials.newBuilder().keyManager(tls.keyManagers());
  }

  private ServerCredentials mutual() throws Exception {
    return showing(authority.issue("broker", "EC"))
        .clientAuth(TlsServerCredentials.ClientAuth.REQUIRE)
        .trustManager(Tls.trusting(List.of(authority.certificate())))
        .build();
  }

  private String reason(ServerCredentials credentials, FreshnessAgent.Builder builder)
      throws Exception {
    stopTheServer();
    server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), credentials)
            .addService(new Welcome())
            .build()
            .start();
    return reason(server.getPort(), builder);
  }

  /** Returns what a cache's status says once the first stream has ended. */
  private static String reason(int port, FreshnessAgent.Builder builder) {
    try (FreshnessAgent agent = builder.brokers(Ports.HOST + ":" + port).build()) {
      FreshCache<Long, Long> cache = agent.cache("products", Long.class).build(id -> id);
      return await()
          .atMost(Duration.ofMinutes(1))
          .pollInterval(Duration.ofMillis(5))
          .until(
              () -> cache.status().reason(), reason -> !reason.matches(".*(connecting|silent).*"));
    }
  }

  private static final class Welcome extends BrokerGrpc.BrokerImplBase {
    @Override
    public StreamObserver<AgentFrame> stream(StreamObserver<BrokerFrame> frames) {
      frames.onError(Status.UNAVAILABLE.withDescription("welcome").asException());
      return new StreamObserver<>() {
        @Override
        public void onNext(AgentFrame frame) {}

        @Override
        public void onError(Throwable failure) {}

        @Override
        public void onCompleted() {}
      };
    }
  }
}
