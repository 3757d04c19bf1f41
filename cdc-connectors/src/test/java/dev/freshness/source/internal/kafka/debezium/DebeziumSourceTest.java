package dev.freshness.source.internal.kafka.debezium;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.kafka.SharedKafka.KAFKA;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.Servers;
import dev.freshness.source.internal.url.Endpoint;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What can go wrong between a real Debezium connector and a broker. */
class DebeziumSourceTest {
  private static final Duration A_WHILE = Duration.ofMillis(500);

  /** Counts transactions, writes no schemas, and has three partitions for {@code items}. */
  private static Connected counted;

  private static String itemsTopic;

  private final Resources resources = new Resources();

  @BeforeAll
  static void startConnector() throws Exception {
    counted = new Connected();
    itemsTopic = counted.name + ".public.items";
    KAFKA.ensureTopic(itemsTopic, 3);
    counted.configure(
        Connected.COUNTED,
        Map.of(
            "value.converter", "org.apache.kafka.connect.json.JsonConverter",
            "value.converter.schemas.enable", "false",
            "binary.handling.mode", "hex",
            "table.exclude.list", "public\\.hidden.*"),
        Map.of(
            "transforms", "flat",
            "transforms.flat.type", "io.debezium.transforms.ExtractNewRecordState",
            "transforms.flat.predicate", "flat",
            "predicates", "flat",
            "predicates.flat.type",
                "org.apache.kafka.connect.transforms.predicates.TopicNameMatches",
            "predicates.flat.pattern", ".*\\.flat"));
  }

  @AfterAll
  static void stopConnector() throws Exception {
    counted.close();
  }

  @AfterEach
  void closeAll() {
    resources.close();
  }

  @Test
  void aMarkWaitsForItsChangesInEveryPartitionAndTombstonesAreNotCounted() throws Exception {
    Feed feed = broker(counted, "items");
    long mark;
    try (AutoCloseable stall = KAFKA.stall(itemsTopic, 1)) {
      assertThat(feed.sync()).as("with no change outstanding").isEmpty();
      counted.database.execute(
          "INSERT INTO items SELECT generate_series(100, 129)",
          "DELETE FROM items WHERE id >= 100");
      mark = feed.mark();
      assertThat(feed.marksWithin(mark, A_WHILE)).isFalse();
    }

    assertThat(feed.awaitMark(mark))
        .containsExactlyInAnyOrderElementsOf(
            LongStream.range(0, 60).mapToObj(i -> invalidate("items", 100 + i / 2)).toList());
    assertThat(KAFKA.read(itemsTopic, 1)).anyMatch(record -> record.value() == null);
    assertThat(feed.source().unreadableRecords()).hasValue(0);
  }

  @Test
  void aRecordThatCannotBeReadResetsItsKeyspaceAloneAndIsCounted() throws Exception {
    table("others (id bigint PRIMARY KEY)");
    Feed feed = broker(counted, "items", "others");
    Long epoch = feed.epoch();

    KAFKA.write(new ProducerRecord<>(itemsTopic, "{\"op\": \"u\", \"after\"".getBytes(UTF_8)));

    Waits.until("the record", () -> feed.source().unreadableRecords().orElseThrow() == 1);
    List<SourceEvent> events = feed.sync();
    assertThat(Feed.resets(events, "items")).isTrue();
    assertThat(Feed.resets(events, "others")).isFalse();
    assertServes(feed, counted);
    assertThat(feed.epoch()).isEqualTo(epoch);
  }

  @Test
  void textUuidAndCaselessKeysAreThoseThatAgentsWatch() throws Exception {
    Servers.server(14).superuser(counted.name).execute("CREATE EXTENSION citext");
    table("keyed (a uuid, b citext, c char(4), d smallint, PRIMARY KEY (a, b, c, d))");
    Feed feed = broker(counted, "keyed");
    UUID id = UUID.randomUUID();

    counted.database.execute("INSERT INTO keyed VALUES ('" + id + "', 'ZOË', 'ab', -3)");

    assertThat(feed.sync()).containsExactly(invalidate("keyed", id, "zoe", "ab", -3L));
  }

  @Test
  void aTopicOrPartitionThatAppearsLaterIsReadWholeAndDisturbsNothing() throws Exception {
    counted.database.execute("CREATE TABLE unwritten (id bigint PRIMARY KEY)");
    Feed feed = broker(counted, "unwritten");
    String topic = counted.name + ".public.unwritten";

    counted.database.execute("INSERT INTO unwritten VALUES (0)");
    assertThat(feed.sync()).containsExactly(invalidate("unwritten", 0L));

    KAFKA.addPartitions(topic, 3);
    for (long id = 1; id == 1 || KAFKA.read(topic, 1).isEmpty(); id += 20) {
      counted.database.execute("INSERT INTO unwritten SELECT generate_series(0, 19) + " + id);
      assertThat(feed.sync()).hasSize(20).contains(invalidate("unwritten", id));
    }
  }

  @Test
  void keyspacesComeAndGoUnderWritesAndDisturbNoOther() throws Exception {
    table("busy (id bigserial PRIMARY KEY, day date NOT NULL DEFAULT '2026-01-02')");
    counted.database.execute("ALTER TABLE busy REPLICA IDENTITY FULL");
    Feed feed = broker(counted, "items");
    Capture byDay = capture("days", "busy", List.of("day"));
    List<SourceEvent> events = new ArrayList<>();

    try (Traffic writer = new Traffic()) {
      writer.paced(50, random -> counted.database.execute("INSERT INTO busy DEFAULT VALUES"));
      for (Capture added : List.of(capture("busy"), byDay)) {
        feed.source().recapture(List.of(capture("items"), added));
        while (feed.shape(added.keyspace()) == null) {
          events.addAll(feed.sync());
        }
        counted.database.execute("INSERT INTO busy VALUES (-1); DELETE FROM busy WHERE id < 0");
        List<SourceEvent> later = feed.sync();
        assertThat(later)
            .contains(
                added.equals(byDay)
                    ? invalidate("days", LocalDate.of(2026, 1, 2))
                    : invalidate("busy", -1L));
        events.addAll(later);
      }
      feed.source().recapture(List.of(capture("items")));
      events.addAll(feed.sync());
      events.addAll(feed.sync());
    }

    assertThat(Feed.resets(events, "items")).isFalse();
  }

  @Test
  void partitionsAreFollowedUnderTheirRootsName() throws Exception {
    Connected rooted = resources.add(new Connected());
    Servers.server(14)
        .superuser(rooted.name)
        .execute("ALTER PUBLICATION dbz_publication SET (publish_via_partition_root = true)");
    rooted.database.execute(
        "CREATE TABLE sales (id bigint PRIMARY KEY, shop text) PARTITION BY RANGE (id)",
        "CREATE TABLE low PARTITION OF sales FOR VALUES FROM (0) TO (10)",
        "CREATE TABLE high (shop text, id bigint NOT NULL)",
        "ALTER TABLE sales ATTACH PARTITION high FOR VALUES FROM (10) TO (20)",
        "ALTER TABLE low REPLICA IDENTITY FULL; ALTER TABLE high REPLICA IDENTITY FULL",
        "INSERT INTO sales VALUES (1, 'a'), (11, 'b')");
    rooted.configure(Connected.COUNTED, Map.of("table.include.list", "public.sales"));
    Capture byShop = capture("sales", "sales", List.of("shop"));
    Feed feed = resources.add(new Feed(rooted.newSource(), byShop, capture("low")));
    feed.awaitBroken("low", "by a partition's root");
    feed.awaitServed("sales");

    rooted.database.execute("UPDATE high SET shop = 'c'", "UPDATE sales SET id = 12 WHERE id = 1");
    assertThat(feed.sync())
        .containsExactlyInAnyOrderElementsOf(
            Stream.of("b", "c", "a", "a").map(shop -> invalidate("sales", shop)).toList());

    rooted.database.execute("TRUNCATE high");
    assertThat(Feed.resets(feed.sync(), "sales")).as("which the log leaves out").isTrue();

    rooted.database.execute(
        "ALTER TABLE sales REPLICA IDENTITY FULL; ALTER TABLE low REPLICA IDENTITY DEFAULT",
        "INSERT INTO sales VALUES (2, 'd')");
    String onDemand = new OnDemand(rooted.name, "public", "sales", List.of("shop")).name();
    feed.source().recapture(List.of(capture(onDemand, "sales", List.of("shop"))));
    feed.awaitServed(onDemand);
    rooted.database.execute("UPDATE sales SET shop = 'e'");
    assertThat(Feed.resets(feed.sync(), onDemand)).as("as its partition logs no old key").isTrue();
  }

  @Test
  void keyspacesThatTheConnectorLeavesOutOrBlursAreBrokenAndNameItsSetting() throws Exception {
    counted.database.execute(
        "CREATE TABLE hidden (id bigint PRIMARY KEY)",
        "CREATE TABLE sums (id numeric(9) PRIMARY KEY)");

    Feed feed =
        resources.add(
            new Feed(counted.newSource(), capture("items"), capture("hidden"), capture("sums")));

    feed.awaitBroken("hidden", "table.exclude.list");
    feed.awaitBroken("sums", "decimal.handling.mode");
    assertServes(feed, counted);
  }

  @Test
  void aTransformThatIsConfinedToOtherTopicsCostsOnlyTheirKeyspaces() throws Exception {
    table("flat (id bigint PRIMARY KEY)");
    Feed feed = resources.add(new Feed(counted.newSource(), capture("items"), capture("flat")));
    assertThat(feed.awaitBroken("flat", "remove transforms.flat")).contains("other consumers");
    feed.awaitServed("items");

    counted.database.execute("INSERT INTO flat VALUES (7); UPDATE items SET name = 'with flat'");

    assertThat(feed.sync()).containsExactly(invalidate("items", 1L));
    String topic = counted.name + ".public.flat";
    Waits.until("the record", () -> !KAFKA.read(topic, 0).isEmpty());
    assertThat(KAFKA.read(topic, 0).get(0).value()).asString(UTF_8).isEqualTo("{\"id\":7}");
  }

  @Test
  void aCommitThatComesAgainEndsTheEpoch() throws Exception {
    Feed feed = broker(counted, "items");
    String topic = counted.name + ".transaction";
    List<ConsumerRecord<byte[], byte[]>> records = KAFKA.read(topic, 0);

    for (ConsumerRecord<byte[], byte[]> old : records.subList(records.size() - 2, records.size())) {
      KAFKA.write(new ProducerRecord<>(topic, old.value()));
    }

    feed.awaitStopped("repeats the log or goes back in it");
  }

  @Test
  void settingsThatKafkaConnectHasAcceptedCountOnlyOnceTheTaskHasThem() throws Exception {
    counted.database.execute("CREATE TABLE hidden_yet (id bigint PRIMARY KEY)");
    JsonServer connect = resources.add(new JsonServer());
    Endpoint url = connect.endpoint("/connectors/a", "hunter2");
    Map<String, String> accepted = new HashMap<>(counted.settings());
    accepted.remove("table.exclude.list");
    connect.documents.put("/connectors/a/config", accepted);
    connect.documents.put("/connectors/a/tasks", List.of(Map.of("config", counted.settings())));

    try (Feed feed = new Feed(counted.newSource(url, null), capture("hidden_yet"))) {
      feed.awaitStopped("has yet to restart the connector's task");
    }

    accepted.put("database.dbname", "staging");
    assertRefused(counted.newSource(url, null), "reads the database staging");
  }

  @Test
  void aReplayFromAnEarlierRunEndsTheEpoch() throws Exception {
    Feed feed = broker(counted, "items");
    assertServes(feed, counted);
    ConsumerRecord<byte[], byte[]> old =
        IntStream.range(0, 3)
            .mapToObj(partition -> KAFKA.read(itemsTopic, partition))
            .flatMap(List::stream)
            .filter(record -> record.headers().toArray().length > 0)
            .findFirst()
            .orElseThrow();
    counted.endWalSender();
    feed.awaitStopped("stopped or restarted");
    assertServes(feed, counted);

    KAFKA.write(
        new ProducerRecord<>(old.topic(), old.partition(), old.key(), old.value(), old.headers()));

    feed.awaitStopped("may be a replay");
  }

  @Test
  void aSecondPartitionEndsAProofThatRestsOnOneBeforeAnotherMarkPasses() throws Exception {
    Connected single = resources.add(new Connected());
    single.configure(single.routedToOneTopic());
    Feed feed = broker(single, "items");
    assertServes(feed, single);

    KAFKA.addPartitions(single.name + ".all", 1);

    assertThat(feed.marksWithin(feed.mark(), A_WHILE)).isFalse();
    assertThat(feed.awaitStopped("2 partitions")).contains("provide.transaction.metadata=true");
  }

  @Test
  void theUsualLayoutAndFlattenedRecordsAreRefusedWithTheSettingToChange() throws Exception {
    Connected usual = resources.add(new Connected()).configure();
    assertRefused(usual.newSource(), "provide.transaction.metadata=true");

    usual.configure(
        Connected.COUNTED,
        Map.of(
            "transforms",
            "flat",
            "transforms.flat.type",
            "io.debezium.transforms.ExtractNewRecordState"));
    assertRefused(usual.newSource(), "remove transforms.flat");
    assertRefused(
        usual.newSource(new Endpoint(usual.url().resolve("misspelt"), null, null), null),
        "correct debezium.connector");
  }

  /** The worker's converter is not among the connector's settings, so only the records tell. */
  @Test
  void recordsInASchemaRegistrysFramingAreRefusedWithoutARegistry() throws Exception {
    broker(counted, "items").close();
    byte[] framed = {0, 0, 0, 0, 1, 2, 'm'};

    try (AutoCloseable noJson = KAFKA.stall(counted.name + ".message", 0);
        Traffic writer = new Traffic()) {
      writer.paced(
          5, random -> KAFKA.write(new ProducerRecord<>(counted.name + ".transaction", framed)));
      Feed feed = resources.add(new Feed(counted.newSource(), capture("items")));

      assertThat(feed.awaitStopped("Avro")).contains("debezium.registry");
    }
  }

  private static void assertRefused(ChangeSource source, String advice) {
    try (source) {
      assertThatExceptionOfType(SourceSetupException.class)
          .isThrownBy(() -> source.start(List.of(capture("items")), events -> {}))
          .withMessageContaining(advice);
    }
  }

  private static void table(String definition) {
    counted.database.execute("CREATE TABLE " + definition);
    KAFKA.ensureTopic(
        counted.name + ".public." + definition.substring(0, definition.indexOf(' ')), 1);
  }

  private Feed broker(Connected connected, String... tables) throws SourceSetupException {
    Capture[] captures = Stream.of(tables).map(Feed::capture).toArray(Capture[]::new);
    return resources.add(new Feed(connected.newSource(), captures)).awaitServed(tables);
  }

  private static void assertServes(Feed feed, Connected connected) {
    feed.awaitServed("items");
    connected.database.execute("UPDATE items SET name = name || '.' WHERE id = 1");
    assertThat(feed.sync()).containsExactly(invalidate("items", 1L));
  }
}
