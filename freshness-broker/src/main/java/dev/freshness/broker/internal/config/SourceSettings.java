package dev.freshness.broker.internal.config;

import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.TopicSetup;
import dev.freshness.source.internal.kafka.debezium.DebeziumSource;
import dev.freshness.source.internal.kafka.relay.RelaySource;
import dev.freshness.source.internal.mysql.MySqlSetup;
import dev.freshness.source.internal.mysql.MySqlSource;
import dev.freshness.source.internal.postgres.PostgresSetup;
import dev.freshness.source.internal.postgres.PostgresSource;
import dev.freshness.source.internal.setup.DatabaseSetup;
import dev.freshness.source.internal.url.Endpoint;
import org.jspecify.annotations.Nullable;

/** The {@code source} section: a record for each {@code type}. */
public sealed interface SourceSettings {
  /** Returns the database to which the broker commits its marks. */
  DatabaseSettings database();

  /** Returns a new source that has not been started. */
  ChangeSource create();

  /** Returns what the init, doctor and teardown commands work with. */
  DatabaseSetup setup();

  /** PostgreSQL's logical replication. */
  record Postgres(DatabaseSettings database) implements SourceSettings {
    @Override
    public ChangeSource create() {
      return new PostgresSource(database);
    }

    @Override
    public DatabaseSetup setup() {
      return new PostgresSetup(database);
    }
  }

  /** The binary log of MySQL or MariaDB. */
  record MySql(DatabaseSettings database) implements SourceSettings {
    @Override
    public ChangeSource create() {
      return new MySqlSource(database);
    }

    @Override
    public DatabaseSetup setup() {
      return new MySqlSetup(database);
    }
  }

  /** A relay's topic. */
  record RelayTopic(DatabaseSettings database, KafkaSettings kafka, String topic)
      implements SourceSettings {
    @Override
    public RelaySource create() {
      return new RelaySource(database, kafka, topic);
    }

    @Override
    public DatabaseSetup setup() {
      return new TopicSetup(database, this::create);
    }
  }

  /** The topics of a Debezium connector on Kafka Connect. */
  record DebeziumTopics(
      DatabaseSettings database, KafkaSettings kafka, Endpoint connect, @Nullable Endpoint registry)
      implements SourceSettings {
    @Override
    public DebeziumSource create() {
      return new DebeziumSource(database, kafka, connect, registry);
    }

    @Override
    public DatabaseSetup setup() {
      return new TopicSetup(database, this::create);
    }
  }
}
