package dev.freshness.source.internal.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Kafka;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.kafka.common.security.plain.PlainLoginModule;

/** One Kafka for all tests of the JVM, with a plain listener and one that needs TLS and SASL. */
public final class SharedKafka {
  public static final String PASSWORD = "open-sesame";

  private static final String STORE_PASSWORD = "for-tests";
  private static final Path STORE = createKeyStore();
  public static final Kafka KAFKA =
      Kafka.start(
          Map.of(
              "ssl.keystore.type",
              "PKCS12",
              "ssl.keystore.location",
              STORE.toString(),
              "ssl.keystore.password",
              STORE_PASSWORD,
              "sasl.enabled.mechanisms",
              "PLAIN",
              "listener.name.sasl_ssl.plain.sasl.jaas.config",
              "%s required user_freshness=\"%s\";"
                  .formatted(PlainLoginModule.class.getName(), PASSWORD)));

  private SharedKafka() {}

  public static KafkaSettings plain() {
    return new KafkaSettings(List.of(KAFKA.address()), Map.of());
  }

  /** Returns settings for the secure listener, with these options for the login module. */
  public static KafkaSettings secure(String login) {
    return new KafkaSettings(
        List.of(KAFKA.secureAddress()),
        Map.of(
            "security.protocol",
            "SASL_SSL",
            "ssl.truststore.type",
            "PKCS12",
            "ssl.truststore.location",
            STORE.toString(),
            "ssl.truststore.password",
            STORE_PASSWORD,
            "sasl.mechanism",
            "PLAIN",
            "sasl.jaas.config",
            PlainLoginModule.class.getName() + " required " + login));
  }

  private static Path createKeyStore() {
    Path store = Path.of("target", "kafka-" + UUID.randomUUID() + ".p12").toAbsolutePath();
    store.toFile().deleteOnExit();
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.addAll(
        List.of("-genkeypair", "-keyalg", "EC", "-dname", "CN=kafka", "-ext", "san=ip:127.0.0.1"));
    command.addAll(List.of("-keystore", store.toString(), "-storepass", STORE_PASSWORD));
    ChildProcess keytool = ChildProcess.start(command, Map.of());
    assertThat(keytool.awaitExit()).as(keytool.output()).isZero();
    return store;
  }
}
