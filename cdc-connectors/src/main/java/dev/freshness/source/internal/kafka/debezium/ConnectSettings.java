package dev.freshness.source.internal.kafka.debezium;

import java.net.URI;
import org.jspecify.annotations.Nullable;

/**
 * Where Kafka Connect tells a connector's settings.
 *
 * @param connector such as {@code http://connect:8083/connectors/shop}
 * @param user for basic authentication
 */
public record ConnectSettings(URI connector, @Nullable String user, @Nullable String password) {
  @Override
  public String toString() {
    return "ConnectSettings[" + connector + "]";
  }
}
