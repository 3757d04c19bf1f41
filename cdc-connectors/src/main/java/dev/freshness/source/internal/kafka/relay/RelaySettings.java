package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.kafka.KafkaSettings;
import java.time.Duration;

/**
 * What a relay reads, and where it writes.
 *
 * @param partitions for a topic that does not exist yet
 * @param lease how long a relay may stand still before a standby takes over
 */
public record RelaySettings(
    DatabaseSettings database, KafkaSettings kafka, String topic, int partitions, Duration lease) {
  public static final String DEFAULT_TOPIC = "freshness";
  public static final int DEFAULT_PARTITIONS = 4;
  public static final Duration DEFAULT_LEASE = Duration.ofSeconds(10);
}
