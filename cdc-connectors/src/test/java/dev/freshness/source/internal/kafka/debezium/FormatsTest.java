package dev.freshness.source.internal.kafka.debezium;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.kafka.SharedKafka.KAFKA;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.harness.internal.Resources;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.kafka.KeyedTable;
import dev.freshness.source.internal.url.Endpoint;
import java.net.URI;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Real connectors in each of Debezium's modes, which write JSON, or Avro with a real registry. */
class FormatsTest {
  enum Mode {
    JSON_AS_USUAL("adaptive", "bytes"),
    JSON_IN_MILLISECONDS("connect", "base64", "fine"),
    JSON_IN_MICROSECONDS("microseconds", "hex"),
    JSON_IN_NANOSECONDS("nanoseconds", "base64-url-safe", "coarse", "fine"),
    AVRO_AS_USUAL("adaptive_time_microseconds", "bytes"),
    AVRO_AS_TEXT("isostring", "base64");

    final String time;
    final String binary;

    @SuppressWarnings("ImmutableEnumChecker")
    final List<String> refused;

    Mode(String time, String binary, String... refused) {
      this.time = time;
      this.binary = binary;
      this.refused = List.of(refused);
    }
  }

  private static final Resources RESOURCES = new Resources();
  private static final Map<Mode, Connected> CONNECTORS = new EnumMap<>(Mode.class);
  private static SchemaRegistry registry;

  @BeforeAll
  static void startConnectors() throws Exception {
    registry = RESOURCES.add(new SchemaRegistry());
    for (Mode mode : Mode.values()) {
      Connected connected = RESOURCES.add(new Connected());
      connected.database.execute(KeyedTable.CREATE);
      connected.createTopics("public.keyed", "public.items");
      connected.configure(
          Connected.COUNTED,
          Map.of("time.precision.mode", mode.time, "binary.handling.mode", mode.binary),
          mode.name().startsWith("AVRO") ? registry.converter() : Map.of(),
          // This registry gives one id to schemas that differ only in those that they refer to.
          Map.of("value.converter.connect.meta.data", "" + (mode == Mode.AVRO_AS_USUAL)));
      CONNECTORS.put(mode, connected);
    }
  }

  @AfterAll
  static void stopAll() {
    RESOURCES.close();
  }

  @ParameterizedTest
  @EnumSource
  void eachKeyIsTheOneThatAgentsWatchOrItsKeyspaceIsRefused(Mode mode) throws Exception {
    Connected connected = CONNECTORS.get(mode);
    List<String> served = new ArrayList<>(KeyedTable.COLUMNS);
    served.removeAll(mode.refused);
    try (Feed feed = new Feed(connected.newSource(registry.endpoint()), KeyedTable.captures())) {
      for (String keyspace : mode.refused) {
        feed.awaitBroken(keyspace, "time.precision.mode to microseconds");
      }
      feed.awaitServed(served.toArray(String[]::new));

      for (String change : List.of(KeyedTable.INSERT, "DELETE FROM keyed")) {
        connected.database.execute(change);
        assertThat(feed.sync()).containsExactlyInAnyOrderElementsOf(KeyedTable.changes(served));
      }
    }
  }

  @Test
  void avroIsReadByEachRecordsOwnSchemaAndADamagedRecordResetsItsKeyspace() throws Exception {
    Connected connected = CONNECTORS.get(Mode.AVRO_AS_USUAL);
    String topic = connected.name + ".public.items";
    try (Feed feed = new Feed(connected.newSource(registry.endpoint()), capture("items"))) {
      feed.awaitServed("items");
      connected.database.execute("UPDATE items SET name = 'uno'");
      assertThat(feed.sync()).containsExactly(invalidate("items", 1L));
      connected.database.execute(
          "ALTER TABLE items DROP name, ADD tags text[], ADD price numeric, ADD weight real");
      feed.awaitServed("items");
      connected.database.execute("INSERT INTO items VALUES (2, '{a,NULL}', 1.5, 2.5)");
      assertThat(feed.sync()).containsExactly(invalidate("items", 2L));
      byte[] value = KAFKA.read(topic, 0).get(0).value();
      assertThat(value[0]).isZero();

      value[5] = 2;
      KAFKA.write(new ProducerRecord<>(topic, value));

      assertThat(Feed.resets(feed.sync(), "items")).isTrue();
      assertThat(feed.source().unreadableRecords()).hasValue(1);
    }
  }

  @Test
  void avroWithoutItsRegistryIsRefusedByName() throws Exception {
    Connected connected = CONNECTORS.get(Mode.AVRO_AS_USUAL);
    assertThatExceptionOfType(SourceSetupException.class)
        .isThrownBy(() -> new Feed(connected.newSource(), capture("items")))
        .withMessageContaining("debezium.registry");

    Endpoint wrong = new Endpoint(URI.create(registry.endpoint() + "/no"), "me", "hunter2");
    try (Feed feed = new Feed(connected.newSource(wrong), capture("items"))) {
      assertThat(feed.awaitStopped("not in the registry")).doesNotContain("hunter2");
    }
  }
}
