package dev.freshness.broker.internal.server;

import static dev.freshness.broker.internal.server.Clients.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.config.internal.Tls;
import dev.freshness.harness.internal.Certificates;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Request;
import io.grpc.Status.Code;
import io.grpc.TlsChannelCredentials;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SecurityTest extends BrokerFixture {
  private static final String SHOP = "shop-0123456789abcdef";
  private static final String AUDIT = "audit-0123456789abcdef";
  private static final String SHOP_ONLY =
      "tokens:\n  shop: {token: " + SHOP + ", keyspaces: [products]}\n";
  private static final String TOKENS =
      SHOP_ONLY + "  audit: {token: " + AUDIT + ", keyspaces: ['*']}\n";
  private static final String TLS = "tls:\n  certificate: broker.pem\n  key: broker.key\n";

  @TempDir Path directory;

  @Test
  void aMissingOrWrongTokenIsRefusedAndCounted() throws Exception {
    start(TOKENS);

    for (String token : new String[] {null, "", SHOP + "x", SHOP.substring(1)}) {
      WireAgent agent = clients.agent(token);
      assertThat(agent.awaitEnd().getCode()).isEqualTo(Code.UNAUTHENTICATED);
      assertThat(agent.directory).isEmpty();
    }
    assertThat(clients.metric("refused_tokens_total")).isEqualTo(4);
  }

  @Test
  void aTokenShowsNothingOfOtherKeyspaces() throws Exception {
    start(TOKENS);
    WireAgent audit = clients.agent(AUDIT).subscribe("prices");
    WireAgent shop = clients.agent(SHOP);
    shop.send(Request.newBuilder().setSubscribe("prices"));

    Batch answer = shop.next(Batch::hasDescription);

    assertThat(answer.getDescription().getBoundNanos()).isZero();
    assertThat(answer.hasPosition()).isFalse();
    assertThat(shop.directory).containsExactly("products");
    assertThat(audit.directory).containsExactly("products", "prices");
    assertThat(clients.status().at("/agents/1/reason").asText()).contains("token does not open");
  }

  @Test
  void revokingOrNarrowingATokenTakesEffectOnConnectedAgents() throws Exception {
    start(TOKENS);
    WireAgent shop = clients.agent(SHOP).subscribe("products");
    WireAgent audit = clients.agent(AUDIT).subscribe("prices");
    shop.watch("a");
    audit.watch("a");

    broker.reconfigure(BrokerConfig.parse(FILE + TOKENS.replace("'*'", "products")));
    assertThat(audit.next(Batch::getLapse).getDescription().getBoundNanos()).isZero();

    broker.reconfigure(BrokerConfig.parse(FILE + SHOP_ONLY));
    assertThat(audit.awaitEnd().getCode()).isEqualTo(Code.UNAUTHENTICATED);
    source.change("products", 1, "a");
    shop.next(batch -> batch.getUpdatesCount() == 1);

    broker.reconfigure(BrokerConfig.parse(FILE + "tokens:\n"));
    assertThat(shop.awaitEnd().getCode()).isEqualTo(Code.UNAUTHENTICATED);
    assertThat(clients.agent().awaitEnd().getCode()).isEqualTo(Code.UNAUTHENTICATED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"RSA", "EC"})
  void bothPortsSpeakTlsAndRefusePlainTextAndStrangers(String algorithm) throws Exception {
    Certificates authority = Certificates.authority("ca", "EC").write(directory, "ca");
    authority.issue("broker", algorithm).write(directory, "broker");
    startFromFile(TLS + TOKENS + "admin-token: admin-0123456789abcdef\n");

    overTls("ca", null, SHOP).subscribe("products");
    assertThat(overTls("ca", null, null).awaitEnd().getCode()).isEqualTo(Code.UNAUTHENTICATED);
    assertThat(clients.agent(SHOP).awaitEnd().getCode()).isEqualTo(Code.UNAVAILABLE);

    assertThat(https(authority, "/ready", "").code()).isEqualTo(200);
    for (String route : List.of("/", "/api/status", "/metrics")) {
      assertThat(https(authority, route, "").code()).isEqualTo(401);
      assertThat(https(authority, route, SHOP).code()).isEqualTo(401);
      Clients.Response allowed = https(authority, route, "admin-0123456789abcdef");
      assertThat(allowed.code()).isEqualTo(200);
      assertThat(allowed.body()).doesNotContain("hunter2", "0123456789abcdef");
    }
  }

  @Test
  void mutualTlsAdmitsOnlyCertificatesFromItsAuthority() throws Exception {
    Certificates authority = Certificates.authority("ca", "EC").write(directory, "ca");
    authority.issue("broker", "EC").write(directory, "broker");
    authority.issue("friend", "EC").write(directory, "friend");
    Certificates.authority("ca", "EC").issue("stranger", "EC").write(directory, "stranger");
    startFromFile(TLS + "  client-ca: ca.pem\n");

    overTls("ca", "friend", null).subscribe("products");
    for (String identity : new String[] {null, "stranger"}) {
      WireAgent refused = overTls("ca", identity, null);
      assertThat(refused.awaitEnd().isOk()).isFalse();
      assertThat(refused.directory).isEmpty();
    }
    assertThat(broker.status().agents()).hasSize(1);
  }

  @Test
  void aRenewedCertificateIsServedWithoutARestart() throws Exception {
    Certificates.authority("old", "EC").write(directory, "old").write(directory, "broker");
    Path file = startFromFile(TLS);
    broker.watch(file);
    WireAgent connected = overTls("old", null, null).subscribe("products");

    Certificates.authority("new", "EC").write(directory, "new").write(directory, "broker");

    await()
        .until(
            () -> {
              WireAgent agent = overTls("new", null, null);
              await().until(() -> agent.end.isDone() || !agent.directory.isEmpty());
              return !agent.end.isDone();
            });
    assertThat(connected.watch("a")).isEmpty();
  }

  private Path startFromFile(String moreYaml) throws Exception {
    Path file = Files.writeString(directory.resolve("freshness.yaml"), FILE + moreYaml);
    start(BrokerConfig.read(file));
    return file;
  }

  private WireAgent overTls(String trusted, String identity, String token) throws Exception {
    var tls =
        TlsChannelCredentials.newBuilder()
            .trustManager(directory.resolve(trusted + ".pem").toFile());
    if (identity != null) {
      tls.keyManager(
          directory.resolve(identity + ".pem").toFile(),
          directory.resolve(identity + ".key").toFile());
    }
    return new WireAgent(clients.channel(tls.build()), "test", token);
  }

  private Clients.Response https(Certificates trusted, String route, String token)
      throws Exception {
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, Tls.trusting(List.of(trusted.certificate())), null);
    HttpsURLConnection request = (HttpsURLConnection) clients.request(route);
    request.setSSLSocketFactory(context.getSocketFactory());
    request.setRequestProperty("Authorization", "Bearer " + token);
    return Clients.response(request);
  }
}
