package dev.freshness.source.internal.kafka.relay;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.update;
import static dev.freshness.source.internal.kafka.SharedKafka.KAFKA;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Waits;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TablePattern;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.kafka.Clients;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.SharedKafka;
import dev.freshness.source.internal.kafka.TopicSetup;
import dev.freshness.source.internal.kafka.debezium.DebeziumSource;
import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.postgres.Servers;
import dev.freshness.source.internal.setup.Finding;
import dev.freshness.source.internal.url.Endpoint;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Relays that take over from each other, and that have to log in to Kafka. */
class RelayTest {
  private static final String MOVED =
      "SELECT confirmed_flush_lsn > '%s' FROM pg_replication_slots WHERE slot_name = '%s'";

  private final Resources resources = new Resources();

  @AfterEach
  void closeAll() {
    resources.close();
  }

  @Test
  void aTableIsPublishedOnlyOnceABrokerAsksForItAndTheRelaySelectsIt() throws Exception {
    Relayed relayed = resources.add(new Relayed());
    relayed.database.execute(
        "CREATE TABLE wanted (id bigint PRIMARY KEY); CREATE TABLE unwanted (id bigint PRIMARY KEY)",
        "CREATE TABLE secret (id bigint PRIMARY KEY); CREATE TABLE keyless (id bigint)");
    DatabaseSettings settings = Servers.settings(relayed.database);
    TableSelection selection =
        TableSelection.of(
            settings, List.of(TablePattern.parse("*")), List.of(TablePattern.parse("secret")));
    Tables tables = new Tables.Asked(selection, TableSelection.of(settings, List.of(), List.of()));
    relayed.forward(tables);
    Feed feed = resources.add(new Feed(relayed.newSource(), capture("items"))).awaitServed("items");
    Capture wanted =
        selection.capture(
            new OnDemand(relayed.database.name(), "public", "wanted", List.of("id")).name(),
            Duration.ofSeconds(1));

    assertThat(new TopicSetup(settings, relayed::newSource).examine(List.of(wanted)).findings())
        .as("doctor's findings")
        .allMatch(finding -> finding.level() == Finding.Level.OK);
    feed.source()
        .recapture(List.of(capture("items"), capture("secret"), capture("keyless"), wanted));

    while (feed.shape(wanted.keyspace()) == null) {
      assertThat(Feed.resets(feed.sync(), "items")).isFalse();
    }
    feed.awaitServed(wanted.keyspace()).awaitBroken("secret", "include it in the relay's tables");
    relayed.database.execute("INSERT INTO wanted VALUES (7)");
    assertThat(feed.sync()).containsExactly(update(wanted.keyspace(), 7L));
    String published =
        "SELECT string_agg(prrelid::regclass || ' ' || xmin, ',' ORDER BY prrelid)"
            + " FROM pg_publication_rel";
    String before = relayed.database.query(published);
    assertThat(before).matches("items \\d+,wanted \\d+");

    relayed.relay.close();
    resources
        .add(
            new Relay(
                new RelaySettings(
                    settings, SharedKafka.plain(), relayed.topic, 1, RelaySettings.DEFAULT_LEASE)))
        .start(tables, events -> {});
    feed.awaitStopped("");
    feed.awaitServed("items", wanted.keyspace());
    assertThat(relayed.database.query(published)).as("after a take-over").isEqualTo(before);
  }

  @Test
  void anOldValueThatAnEarlyMinorReleaseLeavesOutIsMadeUpForOrTheServerIsRefused()
      throws Exception {
    Relayed relayed = resources.add(new Relayed(16, SharedKafka.plain()));
    relayed.database.execute(
        "ALTER TABLE items REPLICA IDENTITY FULL, ADD state text DEFAULT 'new'");
    Capture byState = capture("states", "items", List.of("state"));
    Feed feed = resources.add(new Feed(relayed.newSource(), byState)).awaitServed("states");

    relayed.database.execute("UPDATE items SET state = 'done'");

    assertThat(feed.sync())
        .containsExactly(invalidate("states", "new"), invalidate("states", "done"));
    Endpoint unasked = new Endpoint(URI.create("http://127.0.0.1:" + Ports.free()), null, null);
    DebeziumSource other =
        new DebeziumSource(Servers.settings(relayed.database), SharedKafka.plain(), unasked, null);
    assertThatExceptionOfType(SourceSetupException.class)
        .isThrownBy(() -> new Feed(other, byState))
        .withMessageContaining("this minor release");
  }

  @Test
  void aStandbyTakesOverFromARelayThatStopsAndTheLastOneDropsTheSlot() throws Exception {
    Relayed relayed = resources.add(new Relayed(18, SharedKafka.plain()));
    Feed standby = resources.add(standby(relayed, Servers.settings(relayed.database)));
    Feed broker =
        resources.add(new Feed(relayed.newSource(), capture("items"))).awaitServed("items");
    assertThat(broker.epoch()).isEqualTo(relayed.relay.epoch());
    // Only a WAL sender with a flush position can count as a synchronous standby.
    String flushed =
        "SELECT count(flush_lsn) || ' of ' || count(*) FROM pg_stat_replication WHERE usename = '%s'";
    PostgresDatabase admin = Servers.server(18).superuser("postgres");
    String start = admin.query("SELECT pg_current_wal_lsn()");
    Waits.until(
        "a slot that has moved on",
        () ->
            broker.sync().isEmpty()
                && "t".equals(admin.query(MOVED.formatted(start, relayed.topic))));
    Waits.until(
        "no flush position",
        () -> "0 of 1".equals(admin.query(flushed.formatted(relayed.database.user()))));

    relayed.relay.close();

    standby.awaitServed("items");
    assertFollows(broker, standby, relayed);
    standby.close();
    assertThat(slots(relayed)).isEqualTo("0");
  }

  @Test
  void aStandbyTakesOverFromARelayThatHangsWithItsConnectionsOpen() throws Exception {
    Relayed relayed = resources.add(new Relayed());
    PostgresDatabase direct = relayed.database;
    TcpProxy link = resources.add(new TcpProxy(direct.port()));
    relayed.relay.close();
    DatabaseSettings behindLink =
        Servers.settings(
            new PostgresDatabase(link.port(), direct.name(), direct.user(), direct.password()));
    Feed hanging =
        resources.add(relayed.startRelay(behindLink, SharedKafka.plain(), Duration.ofSeconds(3)));
    hanging.awaitServed("items");
    Feed standby = resources.add(standby(relayed, Servers.settings(direct)));
    Feed broker =
        resources.add(new Feed(relayed.newSource(), capture("items"))).awaitServed("items");

    link.stall();

    standby.awaitServed("items");
    assertFollows(broker, standby, relayed);
    link.heal();
    hanging.awaitStopped("standing by");
    hanging.close();
    assertThat(slots(relayed)).as("the standby's slot").isEqualTo("1");
  }

  @Test
  void aRelayThatIsFencedOffCannotWrite() throws Exception {
    Relayed relayed = resources.add(new Relayed());
    long fenced = relayed.relay.epoch();

    try (var successor =
        Clients.producer(SharedKafka.plain(), "freshness-relay-" + relayed.topic)) {
      successor.initTransactions();
    }
    relayed.database.execute("UPDATE items SET name = 'too late'");

    relayed.relay.awaitStopped("fenced off");
    relayed.relay.awaitServed("items");
    for (int partition = 0; partition < Relayed.PARTITIONS; partition++) {
      List<RelayRecord> records = new ArrayList<>();
      for (ConsumerRecord<byte[], byte[]> record : relayed.records(partition)) {
        records.add(Records.parse(record.value()));
      }
      assertThat(records)
          .filteredOn(record -> record.getEpoch() == fenced)
          .isNotEmpty()
          .noneMatch(RelayRecord::hasChanges);
    }
  }

  @Test
  void tlsAndSaslSettingsReachTheRelayAndTheBroker() throws Exception {
    KafkaSettings secure =
        SharedKafka.secure("username=freshness password=\"" + SharedKafka.PASSWORD + "\";");
    Relayed relayed = resources.add(new Relayed(14, secure));
    Feed broker =
        resources.add(new Feed(relayed.newSource(secure), capture("items"))).awaitServed("items");

    relayed.database.execute("UPDATE items SET name = 'uno'");

    assertThat(broker.sync()).containsExactly(update("items", 1L, "uno"));
    Map<String, String> mistakes =
        Map.of(
            "username=freshness password=\"hunter2\";", "Kafka refused to connect",
            "username=freshness password=my hunter2;", "sasl.jaas.config is missing or malformed");
    mistakes.forEach(
        (login, message) ->
            assertThatExceptionOfType(SourceSetupException.class)
                .isThrownBy(
                    () -> new Feed(relayed.newSource(SharedKafka.secure(login)), capture("items")))
                .withMessageContaining(message)
                .withMessageNotContaining("hunter2"));
    assertThat(KAFKA.partitions(relayed.topic)).isEqualTo(Relayed.PARTITIONS);
  }

  private static Feed standby(Relayed relayed, DatabaseSettings settings)
      throws SourceSetupException {
    Feed standby = relayed.startRelay(settings, SharedKafka.plain(), RelaySettings.DEFAULT_LEASE);
    standby.awaitStopped("standing by");
    return standby;
  }

  private static void assertFollows(Feed broker, Feed relay, Relayed relayed) {
    broker.awaitStopped("");
    broker.awaitServed("items");
    relayed.database.execute("UPDATE items SET name = 'uno'");
    assertThat(broker.sync()).containsExactly(update("items", 1L, "uno"));
    assertThat(broker.epoch()).isEqualTo(relay.epoch());
  }

  private static String slots(Relayed relayed) {
    return relayed.database.query(
        "SELECT count(*) FROM pg_replication_slots WHERE database = current_database()");
  }
}
