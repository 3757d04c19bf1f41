package dev.freshness.source.internal.kafka.debezium;

import static dev.freshness.source.internal.kafka.SharedKafka.KAFKA;
import static java.net.http.HttpRequest.BodyPublishers.noBody;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.kafka.SharedKafka;
import dev.freshness.source.internal.kafka.TopicSource;
import dev.freshness.source.internal.postgres.Servers;
import dev.freshness.source.internal.url.Endpoint;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import org.apache.kafka.connect.cli.ConnectStandalone;
import org.awaitility.Awaitility;

/** A database, and a real Debezium connector for it on the one Kafka Connect of this JVM. */
final class Connected implements AutoCloseable {
  static final Map<String, String> COUNTED = Map.of("provide.transaction.metadata", "true");

  private static final HttpClient HTTP =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();
  private static final String WORKER = startWorker();

  final PostgresDatabase database;
  final String name;
  private final URI url;
  private final Map<String, String> settings = new HashMap<>();

  private Connected(PostgresDatabase database, String suffix) {
    this.database = database;
    name = database.name() + suffix;
    url = URI.create(WORKER + "/connectors/" + name);
  }

  /** Creates the table {@code items}, with the row (1, 'one'), and no connector yet. */
  Connected() {
    this(Servers.newDatabase(14), "");
    database.execute(
        "CREATE TABLE items (id bigint PRIMARY KEY, name text)",
        "INSERT INTO items VALUES (1, 'one')");
    Servers.server(14).superuser(name).execute("CREATE PUBLICATION dbz_publication FOR ALL TABLES");
  }

  /** Returns a second connector of this database, which has not been started either. */
  Connected sibling() {
    return new Connected(database, "_other");
  }

  /** Spares a test the half second in which a broker notices a new topic. */
  void createTopics(String... suffixes) {
    for (String suffix : suffixes) {
      KAFKA.ensureTopic(name + "." + suffix, 1);
    }
  }

  /** Returns the settings that send every record to one topic. */
  Map<String, String> routedToOneTopic() {
    return Map.of(
        "transforms", "one",
        "transforms.one.type", "org.apache.kafka.connect.transforms.RegexRouter",
        "transforms.one.regex", ".+",
        "transforms.one.replacement", name + ".all");
  }

  /** Starts the connector, or restarts it with other settings. */
  @SafeVarargs
  final Connected configure(Map<String, String>... more) throws Exception {
    createTopics("message", "transaction");
    settings.clear();
    settings.put("connector.class", "io.debezium.connector.postgresql.PostgresConnector");
    settings.put("database.hostname", Ports.HOST);
    settings.put("database.port", Integer.toString(database.port()));
    settings.put("database.dbname", database.name());
    settings.put("database.user", database.user());
    settings.put("database.password", database.password());
    settings.put("plugin.name", "pgoutput");
    settings.put("slot.name", name);
    settings.put("topic.prefix", name);
    // Debezium waits for minutes if its JMX names are taken.
    settings.put("custom.metric.tags", "connector=" + name);
    settings.put("snapshot.mode", "no_data");
    settings.put("poll.interval.ms", "10");
    settings.put("retriable.restart.connector.wait.ms", "100");
    settings.put("executor.shutdown.timeout.ms", "100");
    for (Map<String, String> each : more) {
      settings.putAll(each);
    }
    String body = new ObjectMapper().writeValueAsString(settings);
    send(
        HttpRequest.newBuilder(URI.create(url + "/config"))
            .header("Content-Type", "application/json")
            .PUT(HttpRequest.BodyPublishers.ofString(body)));
    return this;
  }

  Map<String, String> settings() {
    return settings;
  }

  void awaitReading() {
    String query = "SELECT count(active_pid) FROM pg_replication_slots WHERE slot_name = '%s'";
    Waits.until(name + " to read", () -> database.query(query.formatted(name)).equals("1"));
  }

  /** The connector stays connected to its slot, and writes nothing. */
  void pause() throws Exception {
    send(HttpRequest.newBuilder(URI.create(url + "/pause")).PUT(noBody()));
    HttpRequest.Builder status = HttpRequest.newBuilder(URI.create(url + "/tasks/0/status"));
    Awaitility.await().atMost(Waits.PATIENCE).until(() -> send(status).contains("PAUSED"));
  }

  void resume() throws Exception {
    send(HttpRequest.newBuilder(URI.create(url + "/resume")).PUT(noBody()));
  }

  TopicSource newSource() {
    return newSource(null);
  }

  TopicSource newSource(Endpoint registry) {
    return newSource(new Endpoint(url, null, null), registry);
  }

  TopicSource newSource(Endpoint connector, Endpoint registry) {
    return new DebeziumSource(Servers.settings(database), SharedKafka.plain(), connector, registry);
  }

  URI url() {
    return url;
  }

  /** Makes the connector restart by itself, which Kafka Connect does not see. */
  void endWalSender() {
    database.execute(
        "SELECT pg_terminate_backend(active_pid) FROM pg_replication_slots"
            + " WHERE slot_name = '%s'".formatted(name));
  }

  @Override
  public void close() throws Exception {
    if (settings.isEmpty()) {
      return;
    }
    send(HttpRequest.newBuilder(url).DELETE());
    Awaitility.await()
        .atMost(Waits.PATIENCE)
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              // A connector that is stopped while it starts leaves its connection open.
              endWalSender();
              database.execute(
                  "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots"
                      + " WHERE slot_name = '%s'".formatted(name));
            });
  }

  private static String send(HttpRequest.Builder request) throws Exception {
    HttpResponse<String> response =
        HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
    assertThat(response.statusCode()).as(response.body()).isBetween(200, 204);
    return response.body();
  }

  private static String startWorker() {
    String address = "http://" + Ports.HOST + ":" + Ports.free();
    Path offsets = Path.of("target", "connect-" + UUID.randomUUID() + ".offsets");
    offsets.toFile().deleteOnExit();
    String json = "org.apache.kafka.connect.json.JsonConverter";
    var unused =
        new ConnectStandalone()
            .startConnect(
                new HashMap<>(
                    Map.of(
                        "bootstrap.servers",
                        KAFKA.address(),
                        "listeners",
                        address,
                        "key.converter",
                        json,
                        "value.converter",
                        json,
                        "plugin.discovery",
                        "service_load",
                        "offset.storage.file.filename",
                        offsets.toString(),
                        "offset.flush.interval.ms",
                        "200",
                        "producer.metadata.max.age.ms",
                        "500")));
    return address;
  }
}
