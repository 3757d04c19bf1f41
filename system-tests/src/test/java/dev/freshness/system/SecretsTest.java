package dev.freshness.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.TcpProxy;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Base64;
import org.junit.jupiter.api.Test;

/** A broker whose URL holds its secrets, with every library logging all that it can. */
class SecretsTest {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final String BASIC =
      Base64.getEncoder().encodeToString("me:hunter2".getBytes(UTF_8));

  @Test
  void noSecretOfAUrlIsShownWhileTheDatabaseAnswersOrAfter() throws Exception {
    try (Deployment deployment = new Deployment()) {
      PostgresDatabase database = deployment.database();
      ItemTable items = deployment.table("items", 1);
      TcpProxy link = deployment.own(new TcpProxy(database.port()));
      String file =
          """
          source:
            type: postgres
            url: jdbc:postgresql://%s:%s@127.0.0.1:%d/%s?sslpassword=hunter2
            name: %4$s
          keyspaces:
          """
              .formatted(database.user(), database.password(), link.port(), database.name());
      BrokerProcess broker = verbose(deployment, file + items.keyspace(BOUND)).start();
      assertThat(broker.output())
          .contains("database.sslpassword = ***")
          .doesNotContain(database.password(), "hunter2");
      JudgedCache cache = JudgedCache.of(deployment.agent(broker.address()), items, BOUND);
      cache.awaitProven();

      link.close();

      Eventually.holds(() -> assertThat(cache.cache().status().reason()).contains("refused"));
      assertThat(
              cache.cache().status()
                  + broker.get("/ready").body()
                  + broker.status()
                  + broker.output())
          .doesNotContain(database.password(), "hunter2");
    }
  }

  @Test
  void theLoginsOfKafkaConnectAndOfKafkaAreNotShownEither() throws Exception {
    HttpServer connect =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    connect.createContext(
        "/",
        exchange -> {
          String login = exchange.getRequestHeaders().getFirst("Authorization");
          byte[] settings =
              """
              {"connector.class": "PostgresConnector", "plugin.name": "pgoutput",
               "provide.transaction.metadata": "true", "database.password": "hunter3"}"""
                  .getBytes(UTF_8);
          exchange.sendResponseHeaders(login.equals("Basic " + BASIC) ? 200 : 401, settings.length);
          exchange.getResponseBody().write(settings);
          exchange.close();
        });
    connect.start();
    try (Deployment deployment = new Deployment()) {
      PostgresDatabase database = deployment.database();
      ItemTable items = deployment.table("items", 1);
      database.execute("CREATE PUBLICATION dbz_publication FOR TABLE items");
      String file =
          """
          source:
            type: kafka
            url: %s?user=%s&password=%s
            kafka:
              servers: ["127.0.0.1:%d"]
              properties:
                security.protocol: SASL_PLAINTEXT
                sasl.mechanism: PLAIN
                sasl.jaas.config: PlainLoginModule required username="me" password="a"hunter4";
            debezium:
              connector: http://me:hunter2@127.0.0.1:%d/connectors/a
          keyspaces:
          """
              .formatted(
                  database.url(),
                  database.user(),
                  database.password(),
                  Ports.free(),
                  connect.getAddress().getPort());
      BrokerProcess broker = verbose(deployment, file + items.keyspace(BOUND)).launch();

      assertThat(broker.process().awaitExit()).isEqualTo(2);
      assertThat(broker.output())
          .contains("sasl.jaas.config is missing or malformed")
          .doesNotContain(database.password(), "hunter", BASIC);
    } finally {
      connect.stop(0);
    }
  }

  private static BrokerProcess verbose(Deployment deployment, String file) {
    return deployment
        .own(new BrokerProcess(file))
        .environment("FRESHNESS_LOG", "TRACE")
        .environment("FRESHNESS_LIBRARY_LOG", "TRACE");
  }
}
