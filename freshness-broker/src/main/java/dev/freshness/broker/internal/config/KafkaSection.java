package dev.freshness.broker.internal.config;

import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.kafka.Clients;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.debezium.ConnectSettings;
import dev.freshness.source.internal.kafka.relay.RelaySettings;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads {@code kafka}, which a broker's source and a relay's file share, and {@code debezium}. */
public final class KafkaSection {
  static final List<String> SOURCE_KEYS =
      List.of("type", "url", "user", "password", "kafka", "debezium");

  private static final Pattern TOPIC = Pattern.compile("(?!\\.\\.?$)[A-Za-z0-9._-]{1,249}");

  private KafkaSection() {}

  /** Reads a {@code source} of {@code type: kafka}. */
  static SourceSettings source(Section source) {
    source.allow(SOURCE_KEYS);
    Value url = source.required("url");
    if (url.text().strip().matches("(?s)jdbc:(mysql|mariadb):.*")) {
      throw url.mistake(
          "only PostgreSQL can be read through Kafka; use type: mysql or type: mariadb, with a"
              + " broker that reads the database itself");
    }
    DatabaseSettings database = SourceSection.database(source, "jdbc:postgresql:");
    Section kafka = source.required("kafka").section("servers", "topic", "properties");
    Optional<Value> debezium = source.optional("debezium");
    if (debezium.isEmpty()) {
      return new SourceSettings.RelayTopic(database, cluster(kafka), topic(kafka));
    }
    if (kafka.optional("topic").isPresent()) {
      throw kafka
          .required("topic")
          .mistake("with debezium, the connector's settings name the topics; remove this");
    }
    return new SourceSettings.DebeziumTopics(database, cluster(kafka), connect(debezium.get()));
  }

  /** Reads {@code servers} and {@code properties}. */
  public static KafkaSettings cluster(Section kafka) {
    Value servers = kafka.required("servers");
    List<String> addresses = servers.list().stream().map(s -> s.address().toString()).toList();
    if (addresses.isEmpty()) {
      throw servers.mistake("name at least one server, as in [kafka-1:9092]");
    }
    Map<String, String> properties = new HashMap<>();
    kafka
        .optional("properties")
        .map(value -> value.mapping().entries())
        .orElse(Map.of())
        .forEach(
            (name, value) -> {
              String objection = Clients.objection(name);
              if (objection != null) {
                throw value.mistake(objection);
              }
              properties.put(name, value.verbatim());
            });
    return new KafkaSettings(addresses, Map.copyOf(properties));
  }

  public static String topic(Section kafka) {
    return kafka
        .optional("topic")
        .map(topic -> topic.as(KafkaSection::checkTopic))
        .orElse(RelaySettings.DEFAULT_TOPIC);
  }

  private static String checkTopic(String text) {
    if (!TOPIC.matcher(text.strip()).matches()) {
      throw new IllegalArgumentException(
          "expected up to 249 letters, digits, dots, underscores and hyphens");
    }
    return text.strip();
  }

  private static ConnectSettings connect(Value value) {
    Section debezium = value.section("connector", "user", "password");
    if (debezium.optional("user").isEmpty() && debezium.optional("password").isPresent()) {
      throw debezium.mistake("a password needs a user");
    }
    return new ConnectSettings(
        connector(debezium.required("connector")),
        debezium.optional("user").map(Value::text).orElse(null),
        debezium.optional("password").map(Value::verbatim).orElse(null));
  }

  /** No message quotes the URL, as someone may have put a password in it. */
  private static URI connector(Value value) {
    String expected = "expected the connector's URL, such as http://connect:8083/connectors/NAME";
    URI url;
    try {
      url = new URI(value.text().strip());
    } catch (URISyntaxException e) {
      throw value.mistake(expected);
    }
    if (url.getRawUserInfo() != null) {
      throw value.mistake("give the user and the password under their own keys");
    }
    if (!List.of("http", "https").contains(String.valueOf(url.getScheme()))
        || url.getHost() == null
        || url.getRawQuery() != null
        || url.getRawFragment() != null
        || !url.getRawPath().matches(".*/connectors/[^/]+/?")) {
      throw value.mistake(expected);
    }
    return url;
  }
}
