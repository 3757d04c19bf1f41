package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.kafka.SharedKafka;
import dev.freshness.source.internal.kafka.TopicSource;
import dev.freshness.source.internal.kafka.TopicSourceContract;
import dev.freshness.source.internal.postgres.Servers;
import dev.freshness.source.internal.url.Endpoint;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Both proofs, each with one of the two kinds of JSON. */
@ParameterizedClass
@EnumSource
class DebeziumContractTest extends TopicSourceContract {
  enum Layout {
    TRANSACTION_METADATA_WITH_SCHEMAS,
    ONE_PARTITION_WITHOUT_SCHEMAS
  }

  /** By default NULL reads as the column's default, which only invalidates one key too many. */
  private static final Map<String, String> JSON =
      Map.of(
          "value.converter", "org.apache.kafka.connect.json.JsonConverter",
          "value.converter.replace.null.with.default", "false");

  private static final Map<Layout, Connected> CONNECTORS = new HashMap<>();

  private final Connected connected;

  DebeziumContractTest(Layout layout) throws Exception {
    if (!CONNECTORS.containsKey(layout)) {
      CONNECTORS.put(layout, start(layout));
    }
    connected = CONNECTORS.get(layout);
  }

  private static Connected start(Layout layout) throws Exception {
    Connected connected = new Connected();
    return layout == Layout.TRANSACTION_METADATA_WITH_SCHEMAS
        ? connected.configure(Connected.COUNTED, JSON, Map.of("skipped.operations", "none"))
        : connected.configure(
            connected.routedToOneTopic(),
            JSON,
            Map.of(
                "value.converter.schemas.enable", "false",
                "heartbeat.interval.ms", "200"));
  }

  @AfterAll
  static void stopConnectors() throws Exception {
    for (Connected connected : CONNECTORS.values()) {
      connected.close();
    }
  }

  @Override
  protected TopicSource newSource(PostgresDatabase route) {
    return new DebeziumSource(
        Servers.settings(route),
        SharedKafka.plain(),
        new Endpoint(connected.url(), null, null),
        null);
  }

  @Override
  protected boolean pushesRows() {
    return false;
  }

  @Override
  protected PostgresDatabase database() {
    return connected.database;
  }

  @Override
  protected void breakStream() {
    connected.endWalSender();
  }
}
