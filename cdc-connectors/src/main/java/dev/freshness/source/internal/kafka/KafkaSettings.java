package dev.freshness.source.internal.kafka;

import java.util.List;
import java.util.Map;

/**
 * How to reach a Kafka cluster.
 *
 * @param servers each as {@code host:port}
 * @param properties for Kafka's clients, as the user wrote them; they may hold secrets
 */
public record KafkaSettings(List<String> servers, Map<String, String> properties) {
  @Override
  public String toString() {
    return "KafkaSettings" + servers;
  }
}
