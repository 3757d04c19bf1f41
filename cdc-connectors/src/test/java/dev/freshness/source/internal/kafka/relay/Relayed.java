package dev.freshness.source.internal.kafka.relay;

import static dev.freshness.source.internal.kafka.SharedKafka.KAFKA;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.SharedKafka;
import dev.freshness.source.internal.kafka.TopicSource;
import dev.freshness.source.internal.postgres.Servers;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** A database, and a relay that writes it to a topic of the same name. */
final class Relayed implements AutoCloseable {
  static final int PARTITIONS = 3;

  final PostgresDatabase database;
  final String topic;
  final Feed relay;

  /** Creates the table {@code items}, with the row (1, 'one'), and forwards it. */
  Relayed(int version, KafkaSettings kafka) throws SourceSetupException {
    database = Servers.newDatabase(version);
    topic = database.name();
    database.execute(
        "CREATE TABLE items (id bigint PRIMARY KEY, name text)",
        "INSERT INTO items VALUES (1, 'one')");
    relay =
        startRelay(Servers.settings(database), kafka, RelaySettings.DEFAULT_LEASE)
            .awaitServed("items");
  }

  Relayed() throws SourceSetupException {
    this(14, SharedKafka.plain());
  }

  Feed startRelay(DatabaseSettings settings, KafkaSettings kafka, Duration lease)
      throws SourceSetupException {
    Relay started = new Relay(new RelaySettings(settings, kafka, topic, PARTITIONS, lease));
    return new Feed(started, new Tables.Listed(List.of("items"), List.of()).captures().get(0));
  }

  /** Forwards these tables beside {@code items}. */
  void forward(String... tables) {
    forward(
        new Tables.Listed(
            Stream.concat(Stream.of("items"), Stream.of(tables)).toList(), List.of()));
  }

  void forward(Tables tables) {
    ((Relay) relay.source()).forward(tables);
  }

  /** Returns a broker's source. It is not told the relay's name. */
  TopicSource newSource(KafkaSettings kafka) {
    DatabaseSettings settings =
        new DatabaseSettings(
            database.url(), database.user(), database.password(), DatabaseSettings.DEFAULT_NAME);
    return new RelaySource(settings, kafka, topic);
  }

  TopicSource newSource() {
    return newSource(SharedKafka.plain());
  }

  List<ConsumerRecord<byte[], byte[]>> records(int partition) {
    return KAFKA.read(topic, partition);
  }

  void endWalSender() {
    database.execute(
        "SELECT pg_terminate_backend(active_pid) FROM pg_replication_slots"
            + " WHERE database = current_database()");
  }

  @Override
  public void close() {
    relay.close();
  }
}
