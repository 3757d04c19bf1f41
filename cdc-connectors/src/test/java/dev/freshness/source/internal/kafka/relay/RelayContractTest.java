package dev.freshness.source.internal.kafka.relay;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.kafka.SharedKafka;
import dev.freshness.source.internal.kafka.TopicSource;
import dev.freshness.source.internal.kafka.TopicSourceContract;
import dev.freshness.source.internal.postgres.Servers;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;

class RelayContractTest extends TopicSourceContract {
  private static Relayed relayed;

  @BeforeAll
  static void startRelay() throws Exception {
    relayed = new Relayed();
  }

  @AfterAll
  static void stopRelay() {
    relayed.close();
  }

  @Override
  protected TopicSource newSource(PostgresDatabase route) {
    List<String> tables = List.of(table, table + "_later", table + "_other");
    relayed.forward(new Tables.Listed(tables, List.of(table)));
    return new RelaySource(
        Servers.settings(route).withName("other"), SharedKafka.plain(), relayed.topic);
  }

  @Override
  protected PostgresDatabase database() {
    return relayed.database;
  }

  @Override
  protected void breakStream() {
    relayed.endWalSender();
  }
}
