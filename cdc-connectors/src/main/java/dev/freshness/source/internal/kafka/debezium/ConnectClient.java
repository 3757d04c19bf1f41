package dev.freshness.source.internal.kafka.debezium;

import com.fasterxml.jackson.databind.JsonNode;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.url.Endpoint;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Reads connectors' settings from Kafka Connect. They hold secrets, so nothing quotes them. */
final class ConnectClient {
  private final String url;
  private final RestClient rest;

  ConnectClient(Endpoint connector) {
    url = connector.url().toString();
    rest =
        new RestClient(
            connector, "Kafka Connect refused access; check debezium.user and debezium.password");
  }

  /**
   * Returns the settings that Kafka Connect last accepted.
   *
   * @throws IOException if it does not answer, or is busy
   */
  Map<String, String> read() throws IOException, InterruptedException, SourceSetupException {
    Map<String, String> settings = settings(rest.get(url + "/config"));
    if (!settings.containsKey("connector.class")) {
      throw new SourceSetupException(
          "there is no connector at %s; correct debezium.connector".formatted(url));
    }
    return settings;
  }

  /**
   * Returns whether the connector's task has been given these settings. A worker stops the former
   * task before it tells of the new one's.
   */
  boolean runsWith(Map<String, String> settings)
      throws IOException, InterruptedException, SourceSetupException {
    JsonNode tasks = rest.get(url + "/tasks");
    return tasks.size() == 1 && settings(tasks.path(0).path("config")).equals(settings);
  }

  /**
   * Returns the slots of those other connectors of this database that cannot write to the topics of
   * the one with these settings. It is empty if Kafka Connect does not tell.
   */
  Set<String> harmlessSlots(Map<String, String> own) throws InterruptedException {
    JsonNode all;
    try {
      all = rest.get(url.substring(0, url.lastIndexOf('/')) + "?expand=info");
    } catch (IOException | SourceSetupException e) {
      return Set.of();
    }
    Set<String> harmless = new HashSet<>();
    Set<String> doubted = new HashSet<>();
    for (JsonNode connector : all) {
      Map<String, String> other = settings(connector.at("/info/config"));
      String prefix = other.getOrDefault("topic.prefix", "");
      boolean apart =
          !prefix.equals(own.get("topic.prefix"))
              && prefix.matches("[\\w.-]+")
              && !other.containsKey("transforms")
              && !other.containsKey("topic.naming.strategy");
      if (Stream.of("database.hostname", "database.port", "database.dbname")
          .allMatch(name -> other.getOrDefault(name, "").equals(own.getOrDefault(name, "")))) {
        (apart ? harmless : doubted).add(other.getOrDefault("slot.name", Connector.USUAL_SLOT));
      }
    }
    harmless.removeAll(doubted);
    return harmless;
  }

  /** Leaves out what is empty, and what Kafka Connect adds for a task. */
  private static Map<String, String> settings(JsonNode document) {
    Map<String, String> values = new HashMap<>();
    for (Map.Entry<String, JsonNode> entry : document.properties()) {
      String value = entry.getValue().asText("").strip();
      if (!value.isEmpty() && !entry.getKey().startsWith("task.")) {
        values.put(entry.getKey(), value);
      }
    }
    return values;
  }
}
