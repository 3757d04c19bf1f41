package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.TcpProxy;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** A broker whose URL holds its secrets, with every library logging all that it can. */
class SecretsTest {
  private static final Duration BOUND = Duration.ofSeconds(1);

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
      BrokerProcess broker =
          deployment
              .own(new BrokerProcess(file + items.keyspace(BOUND)))
              .environment("FRESHNESS_LOG", "TRACE")
              .environment("FRESHNESS_LIBRARY_LOG", "TRACE")
              .start();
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
}
