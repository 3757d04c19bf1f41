package dev.freshness.broker.internal.config;

import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.kafka.Clients;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.relay.RelaySettings;
import dev.freshness.source.internal.url.Dialect;
import dev.freshness.source.internal.url.Endpoint;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads {@code kafka}, which a broker's source and a relay's file share, and {@code debezium}. */
public final class KafkaSection {
  static final List<String> SOURCE_KEYS =
      List.of("type", "url", "user", "password", "properties", "kafka", "debezium");

  private static final Pattern TOPIC = Pattern.compile("(?!\\.\\.?$)[A-Za-z0-9._-]{1,249}");

  private KafkaSection() {}

  /** Reads a {@code source} of {@code type: kafka}. */
  static SourceSettings source(Section source) {
    source.allow(SOURCE_KEYS);
    Value url = source.required("url");
    if (SourceSection.url(url).dialect() != Dialect.POSTGRES) {
      throw url.mistake(
          "only PostgreSQL can be read through Kafka; use type: mysql or type: mariadb, with a"
              + " broker that reads the database itself");
    }
    DatabaseSettings database = SourceSection.database(source, Dialect.POSTGRES);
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
    Section connector = debezium.get().section("connector", "user", "password", "registry");
    return new SourceSettings.DebeziumTopics(
        database,
        cluster(kafka),
        connect(connector),
        connector.optional("registry").map(KafkaSection::registry).orElse(null));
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

  private static Endpoint registry(Value value) {
    return endpoint(
        value.section("url", "user", "password"),
        "url",
        "expected the schema registry's URL, such as http://registry:8081");
  }

  private static Endpoint connect(Section debezium) {
    String expected = "expected the connector's URL, such as http://connect:8083/connectors/NAME";
    Endpoint connector = endpoint(debezium, "connector", expected);
    if (!connector.url().getRawPath().matches(".*/connectors/[^/]+")) {
      throw debezium.required("connector").mistake(expected);
    }
    return connector;
  }

  /** Reads a URL, and the {@code user} and {@code password} beside it. */
  private static Endpoint endpoint(Section section, String key, String expected) {
    Value url = section.required(key);
    Endpoint written;
    try {
      written = Endpoint.parse(url.text(), expected);
    } catch (IllegalArgumentException e) {
      throw url.mistake(String.valueOf(e.getMessage()));
    }
    String user = section.optional("user").map(Value::text).orElse(written.user());
    String password = section.optional("password").map(Value::verbatim).orElse(written.password());
    if (user == null && password != null) {
      throw section.mistake("a password needs a user");
    }
    return new Endpoint(written.url(), user, password);
  }
}
