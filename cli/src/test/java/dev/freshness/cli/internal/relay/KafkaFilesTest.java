package dev.freshness.cli.internal.relay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.tuple;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.config.SourceSettings;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.relay.RelaySettings;
import dev.freshness.source.internal.kafka.relay.Tables;
import dev.freshness.source.internal.url.Endpoint;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The relay's file, and the source of a broker that reads Kafka. */
class KafkaFilesTest {
  private static final String SOURCE = "source:\n  type: %s\n  url: jdbc:postgresql://db/shop\n";
  private static final String RELAY =
      SOURCE.formatted("postgres") + "kafka:\n  servers: [a:9092]\n";

  @Test
  void aRelayNeedsOnlyItsSourceServersAndTables() {
    RelayConfig config = relay(RELAY + "tables: [products]");

    assertThat(config.tables()).isEqualTo(new Tables.Listed(List.of("products"), List.of()));
    assertThat(config.settings())
        .isEqualTo(
            new RelaySettings(
                new DatabaseSettings("jdbc:postgresql://db/shop", null, null, "freshness"),
                new KafkaSettings(List.of("a:9092"), Map.of()),
                "freshness",
                4,
                Duration.ofSeconds(10)));
  }

  @Test
  void aRelaysTablesMayBePatterns() {
    String tables = "tables: {include: ['*'], exclude: [logs]}\nloaders-bypass-row-security: [s.*]";
    Tables.Asked asked = (Tables.Asked) relay(RELAY + tables).tables();

    assertThat(List.of("s.a", "t.a", "t.logs"))
        .extracting(
            name -> new OnDemand("shop", name.substring(0, 1), name.substring(2), List.of()))
        .extracting(table -> asked.selection().has(table), table -> asked.bypassed().has(table))
        .containsExactly(tuple(true, true), tuple(true, false), tuple(false, false));
  }

  @Test
  void propertiesPassThroughAndAreNeverShown() {
    RelayConfig config =
        relay(
            RELAY
                + "  properties:\n    linger.ms: 5\n    ssl.key.password: ${SECRET}\ntables: [a]");

    assertThat(config.settings().kafka().properties())
        .isEqualTo(Map.of("linger.ms", "5", "ssl.key.password", "hunter2"));
    assertThat(config.toString()).doesNotContain("hunter2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          'tables: []'                            | name at least one table
          'tables: {include: []}'                 | name at least one
          'tables: {include: [a], bound: 1s}'     | the keys here are include, exclude
          'tabels: [a]'                           | did you mean "tables"
          '  topic: my topic'                     | expected up to 249
          '  partitions: 0'                       | from 1 to 1024
          'loaders-bypass-row-security: [b]'      | which b is not
          'lease: 10ms'                           | expected 1s to
          '  properties: {acks: 1}'               | sets this itself
          '  properties: {transactional.id: x}'   | sets this itself
          '  properties: {security_protocol: SSL}' | no such setting
          """)
  void aMistakeInARelaysFileIsNamedWithItsLine(String line, String advice) {
    assertThatExceptionOfType(ConfigException.class)
        .isThrownBy(() -> relay(RELAY + line + (line.startsWith("tab") ? "" : "\ntables: [a]")))
        .withMessageContaining("relay.yaml:6")
        .withMessageContaining(advice);
  }

  @Test
  void otherDatabasesAreRefusedByBoth() {
    assertThatExceptionOfType(ConfigException.class)
        .isThrownBy(() -> relay(RELAY.replace("postgres\n", "mariadb\n") + "tables: [a]"))
        .withMessageContaining("the only database that a relay reads");
    assertThatExceptionOfType(ConfigException.class)
        .isThrownBy(() -> BrokerConfig.parse("source: {type: kafka, url: 'jdbc:mysql://db/shop'}"))
        .withMessageContaining("only PostgreSQL can be read through Kafka");
  }

  @Test
  void aBrokerReadsARelaysTopicUnlessItNamesAConnector() {
    assertThat(broker("kafka: {servers: [a:1], topic: shop}"))
        .isInstanceOfSatisfying(
            SourceSettings.RelayTopic.class,
            source -> assertThat(source.topic()).isEqualTo("shop"));
    assertThat(
            broker("kafka: {servers: [a:1]}\n  debezium: {connector: 'https://c/connectors/shop'}"))
        .isInstanceOfSatisfying(
            SourceSettings.DebeziumTopics.class,
            source -> assertThat(source.connect().url()).hasPath("/connectors/shop"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {servers: []}             | http://c/connectors/a           | at least one server
          {servers: [a:1], topic: t} | http://c/connectors/a          | remove this
          {servers: [a:1]}          | http://c:8083                   | /connectors/NAME
          {servers: [a:1]}          | c:8083/connectors/a             | /connectors/NAME
          {servers: [a:1]}          | http://me:1/hunter2@c/connectors/a | / as %2F
          {servers: ["me:hunter2@a:1"]} | http://c/connectors/a       | expected HOST:PORT
          """)
  void aMistakeInABrokersSourceIsNamed(String kafka, String connector, String advice) {
    assertThatExceptionOfType(ConfigException.class)
        .isThrownBy(() -> broker("kafka: " + kafka + "\n  debezium:\n    connector: " + connector))
        .withMessageContaining(advice)
        .withMessageNotContaining("hunter2");
  }

  @Test
  void aLoginIsTakenOutOfTheConnectorsUrl() {
    assertThat(
            broker(
                "kafka: {servers: [a:1]}\n  debezium: {connector: 'http://me:a%2F@b@c/connectors/a/'}"))
        .isInstanceOfSatisfying(
            SourceSettings.DebeziumTopics.class,
            source ->
                assertThat(source.connect())
                    .isEqualTo(new Endpoint(URI.create("http://c/connectors/a"), "me", "a/@b")));
  }

  @Test
  void aRegistrysLoginIsReadAndNeverShown() {
    String start = "kafka: {servers: [a:1]}\n  debezium:\n    connector: http://c/connectors/a\n";
    SourceSettings source = broker(start + "    registry: {url: 'https://me:hunter2@r:8081/'}");

    assertThat(((SourceSettings.DebeziumTopics) source).registry())
        .isEqualTo(new Endpoint(URI.create("https://r:8081"), "me", "hunter2"));
    assertThat(source.toString()).doesNotContain("hunter2");
    assertThatExceptionOfType(ConfigException.class)
        .isThrownBy(() -> broker(start + "    registry: {url: 'http://r?token=hunter2'}"))
        .withMessageContaining("the schema registry's URL")
        .withMessageNotContaining("hunter2");
  }

  @Test
  void aRunningRelayTakesNewTablesOnceTheFileHasSettledAndNothingElse(@TempDir Path folder)
      throws Exception {
    Path file = Files.writeString(folder.resolve("relay.yaml"), RELAY + "tables: [a]");
    List<Tables> applied = new ArrayList<>();
    RelayReloader reloader = new RelayReloader(file, RelayConfig.read(file), applied::add);

    for (String rest :
        List.of(
            "tables: [a, half]",
            "tables: [",
            "tables: [",
            "  topic: t\ntables: [b]",
            "  topic: t\ntables: [b]")) {
      Files.writeString(file, RELAY + rest);
      reloader.poll();
    }
    assertThat(applied).isEmpty();
    Files.writeString(file, RELAY + "tables: [a, b]\nloaders-bypass-row-security: [b]");
    IntStream.range(0, 3).forEach(i -> reloader.poll());

    assertThat(applied).hasSize(1);
    assertThat(((Tables.Listed) applied.get(0)).captures())
        .extracting(Capture::table, Capture::loadersBypassRowSecurity)
        .containsExactly(tuple("a", false), tuple("b", true));
  }

  private static RelayConfig relay(String yaml) {
    return RelayConfig.of(
        ConfigFile.parse(Path.of("relay.yaml"), yaml, Map.of("SECRET", "hunter2")));
  }

  private static SourceSettings broker(String lines) {
    return BrokerConfig.parse(
            SOURCE.formatted("kafka") + "  " + lines + "\nkeyspaces: {a: {table: a, bound: 1s}}")
        .source();
  }
}
