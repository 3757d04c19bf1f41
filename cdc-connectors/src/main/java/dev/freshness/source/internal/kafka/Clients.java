package dev.freshness.source.internal.kafka;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.server.Server;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.ApiVersions;
import org.apache.kafka.clients.ClientUtils;
import org.apache.kafka.clients.DefaultHostResolver;
import org.apache.kafka.clients.ManualMetadataUpdater;
import org.apache.kafka.clients.NetworkClient;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InvalidProducerEpochException;
import org.apache.kafka.common.errors.InvalidTxnStateException;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.utils.LogContext;
import org.apache.kafka.common.utils.Time;
import org.jspecify.annotations.Nullable;

/** Makes Kafka's clients, with the user's settings between our defaults and what proof needs. */
public final class Clients {
  /** A fault should end an epoch within seconds, and its end be noticed as quickly. */
  private static final Map<String, String> DEFAULTS =
      Map.ofEntries(
          Map.entry("client.id", "freshness"),
          Map.entry("enable.metrics.push", "false"),
          Map.entry("reconnect.backoff.max.ms", "500"),
          Map.entry("retry.backoff.ms", "20"),
          Map.entry("retry.backoff.max.ms", "500"),
          Map.entry("socket.connection.setup.timeout.ms", "5000"),
          Map.entry("request.timeout.ms", "5000"),
          Map.entry("default.api.timeout.ms", "10000"),
          Map.entry("delivery.timeout.ms", "10000"),
          Map.entry("max.block.ms", "10000"),
          Map.entry("transaction.timeout.ms", "15000"),
          Map.entry("linger.ms", "0"),
          Map.entry("compression.type", "lz4"),
          Map.entry("fetch.max.wait.ms", "250"));

  private static final Map<String, String> FIXED =
      Map.of(
          "auto.offset.reset", "none",
          "isolation.level", "read_committed",
          "enable.auto.commit", "false",
          "allow.auto.create.topics", "false",
          "acks", "all",
          "enable.idempotence", "true");

  private static final Pattern SET_BY_US =
      Pattern.compile(
          "transactional\\.id|group\\..*|(key|value)\\.(de)?serializer|bootstrap\\..*"
              + "|interceptor\\.classes");
  private static final Pattern FOR_PLUG_INS =
      Pattern.compile("(ssl|sasl|security|config\\.providers)\\..+");

  private Clients() {}

  /** Returns why a user may not set this property, or null if they may. */
  public static @Nullable String objection(String property) {
    if (FIXED.containsKey(property) || SET_BY_US.matcher(property).matches()) {
      return "Freshness sets this itself; remove it";
    }
    boolean known =
        FOR_PLUG_INS.matcher(property).matches()
            || AdminClientConfig.configNames().contains(property)
            || ConsumerConfig.configNames().contains(property)
            || ProducerConfig.configNames().contains(property);
    return known ? null : "Kafka's clients have no such setting; write it as in security.protocol";
  }

  static Admin admin(KafkaSettings settings) throws SourceSetupException {
    return construct(() -> Admin.create(properties(settings)));
  }

  static KafkaConsumer<byte[], byte[]> consumer(KafkaSettings settings)
      throws SourceSetupException {
    ByteArrayDeserializer bytes = new ByteArrayDeserializer();
    return construct(() -> new KafkaConsumer<>(properties(settings), bytes, bytes));
  }

  /** Returns a client that sends a request to the node that it is told to, and no other. */
  static NetworkClient network(KafkaSettings settings, Metrics metrics)
      throws SourceSetupException {
    return construct(
        () -> {
          AdminClientConfig config = new AdminClientConfig(properties(settings));
          return ClientUtils.createNetworkClient(
              config,
              config.getString("client.id"),
              metrics,
              "nodes",
              new LogContext(),
              new ApiVersions(),
              Time.SYSTEM,
              /* maxInFlightRequestsPerConnection= */ 1,
              config.getInt("request.timeout.ms"),
              /* metadata= */ null,
              new ManualMetadataUpdater(),
              new DefaultHostResolver(),
              /* throttleTimeSensor= */ null,
              /* clientTelemetrySender= */ null);
        });
  }

  /** Returns a producer that, once it has initialised, fences off all earlier ones of this id. */
  public static KafkaProducer<byte[], byte[]> producer(
      KafkaSettings settings, String transactionalId) throws SourceSetupException {
    Map<String, Object> properties = properties(settings);
    properties.put("transactional.id", transactionalId);
    ByteArraySerializer bytes = new ByteArraySerializer();
    return construct(() -> new KafkaProducer<>(properties, bytes, bytes));
  }

  /** Returns the cause of a failure of Kafka or of the database, and its fix where it has one. */
  public static String explain(Throwable failure) {
    Throwable deepest = null;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SourceSetupException) {
        return String.valueOf(cause.getMessage());
      }
      String known = explainKnown(cause);
      if (known != null) {
        return known;
      }
      if (cause instanceof KafkaException) {
        deepest = cause;
      }
    }
    return deepest == null ? Server.explain(failure) : "Kafka reports: " + deepest.getMessage();
  }

  /** Throws if Kafka has answered, and has turned the client down. */
  static void requireAdmitted(Throwable failure) throws SourceSetupException {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof AuthenticationException || cause instanceof AuthorizationException) {
        throw new SourceSetupException(explain(cause));
      }
    }
  }

  private static @Nullable String explainKnown(Throwable cause) {
    if (cause instanceof OffsetOutOfRangeException) {
      return "Kafka has removed records before they were read; if it happens again, raise the"
          + " topic's retention.ms and retention.bytes";
    }
    // The last is the answer to a commit that comes while Kafka aborts it for the successor.
    if (cause instanceof ProducerFencedException
        || cause instanceof InvalidProducerEpochException
        || cause instanceof InvalidTxnStateException) {
      return "this relay has been fenced off: another has taken the topic over, or it has stood"
          + " still for too long. Relays of one topic need the same source.name";
    }
    if (cause instanceof AuthenticationException) {
      return "Kafka refused to connect: %s; check the ssl and sasl settings in kafka.properties"
          .formatted(cause.getMessage());
    }
    if (cause instanceof AuthorizationException) {
      return "Kafka refused access: %s; grant the rights that docs/kafka.md lists"
          .formatted(cause.getMessage());
    }
    if (cause instanceof TimeoutException) {
      return "Kafka does not answer; check kafka.servers, and security.protocol in kafka.properties";
    }
    return null;
  }

  private static Map<String, Object> properties(KafkaSettings settings) {
    Map<String, Object> properties = new HashMap<>(DEFAULTS);
    // A longer wait for a request needs longer waits for all that is made of requests.
    if (settings.properties().containsKey("request.timeout.ms")) {
      properties.keySet().removeAll(List.of("default.api.timeout.ms", "delivery.timeout.ms"));
    }
    properties.putAll(settings.properties());
    // Kafka logs these URLs whole, and makes no use of a login in them.
    properties.replaceAll(
        (name, value) ->
            name.endsWith(".url") ? value.toString().replaceFirst("(?s)//.*@", "//") : value);
    properties.putAll(FIXED);
    properties.put("bootstrap.servers", String.join(",", settings.servers()));
    return properties;
  }

  private static <T> T construct(Supplier<T> constructor) throws SourceSetupException {
    try {
      return constructor.get();
    } catch (KafkaException e) {
      Throwable root = e;
      while (root.getCause() != null) {
        root = root.getCause();
      }
      if (String.valueOf(root.getMessage()).contains("No resolvable bootstrap")) {
        throw new KafkaException("no host in kafka.servers can be resolved");
      }
      // The parser of JAAS quotes the words at which it stumbles, and they may be the password.
      boolean jaas =
          Stream.of(root.getStackTrace()).anyMatch(frame -> frame.getClassName().contains("Jaas"));
      throw new SourceSetupException(
          "kafka.properties cannot be used: "
              + (jaas
                  ? "sasl.jaas.config is missing or malformed; write it as MODULE required"
                      + " username=\"NAME\" password=\"SECRET\";"
                  : root.toString()));
    }
  }
}
