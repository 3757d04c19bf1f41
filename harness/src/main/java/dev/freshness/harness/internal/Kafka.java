package dev.freshness.harness.internal;

import java.io.IOException;
import java.io.OutputStream;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import kafka.tools.StorageTool;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * A Kafka cluster of one node, in a JVM of its own and on loopback ports that it keeps across
 * restarts. Kafka's own test kit is not used, as it listens on every interface. The module that
 * uses this class needs {@code kafka_2.13} on its class path.
 */
public final class Kafka implements AutoCloseable {
  private static final String SETTINGS =
      """
      process.roles=broker,controller
      node.id=1
      controller.listener.names=CONTROLLER
      inter.broker.listener.name=PLAINTEXT
      offsets.topic.replication.factor=1
      offsets.topic.num.partitions=1
      transaction.state.log.replication.factor=1
      transaction.state.log.min.isr=1
      transaction.state.log.num.partitions=1
      num.network.threads=1
      num.io.threads=2
      background.threads=2
      log.cleaner.dedupe.buffer.size=2097152
      log.index.size.max.bytes=65536
      broker.heartbeat.interval.ms=250
      broker.session.timeout.ms=60000
      """;

  private final int port = Ports.free();
  private final int securePort = Ports.free();
  private final int controllerPort = Ports.free();
  private final Path file;
  private final Janitor janitor;
  private final Admin admin;
  private ChildProcess process;

  private Kafka(Map<String, String> secure) throws IOException {
    Path directory = Files.createTempDirectory("freshness-kafka-");
    janitor = new Janitor("rm -rf \"$1\"", directory);
    String controller = Ports.HOST + ":" + controllerPort;
    String listeners =
        "PLAINTEXT://" + address() + (secure.isEmpty() ? "" : ",SASL_SSL://" + secureAddress());
    Properties settings = new Properties();
    settings.load(new StringReader(SETTINGS));
    settings.put("listeners", listeners + ",CONTROLLER://" + controller);
    settings.put("advertised.listeners", listeners);
    settings.put(
        "listener.security.protocol.map",
        "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL");
    settings.put("controller.quorum.voters", "1@" + controller);
    settings.put("log.dirs", directory.resolve("data").toString());
    settings.putAll(secure);
    file = store(settings, directory);
    process = launch(file);
    admin = Admin.create(Map.of("bootstrap.servers", address(), "reconnect.backoff.max.ms", "200"));
  }

  public static Kafka start() {
    return start(Map.of());
  }

  /** Starts with a SASL_SSL listener as well, if there are settings for one. */
  public static Kafka start(Map<String, String> secure) {
    try {
      Kafka kafka = new Kafka(secure);
      kafka.awaitReady();
      return kafka;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static ChildProcess launch(Path file) {
    List<String> options = new ArrayList<>(BrokerProcess.SHORT_LIVED);
    options.add("-Xmx512m");
    // Verifying Kafka's classes only slows its start.
    options.addAll(List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote"));
    return ChildProcess.start(
        ChildProcess.java(options, Program.class.getName(), file.toString()), Map.of());
  }

  private void awaitReady() {
    process.await(
        "Kafka to be ready",
        () -> {
          try {
            return !admin.describeCluster().nodes().get(1, TimeUnit.SECONDS).isEmpty();
          } catch (ExecutionException | TimeoutException e) {
            return false;
          } catch (InterruptedException e) {
            throw Waits.cancelled();
          }
        });
  }

  public String address() {
    return Ports.HOST + ":" + port;
  }

  public String secureAddress() {
    return Ports.HOST + ":" + securePort;
  }

  /** Shuts the node down in good order. */
  public void stop() {
    process.stop();
  }

  /** Starts the node again, with its data. */
  public void resume() {
    process = launch(file);
    awaitReady();
  }

  /**
   * A second node, which leaves the cluster when it is closed.
   *
   * @param controllerLink through which it learns of changes to topics
   */
  public record Follower(Node node, TcpProxy controllerLink, ChildProcess process)
      implements AutoCloseable {
    @Override
    public void close() {
      controllerLink.heal();
      process.stop();
      controllerLink.close();
    }
  }

  /** Starts a second node, and returns once it has joined the cluster. */
  public Follower addNode() throws IOException {
    TcpProxy link = new TcpProxy(controllerPort);
    int followerPort = Ports.free();
    Path directory = Files.createTempDirectory(file.getParent(), "follower");
    Properties settings = new Properties();
    settings.load(new StringReader(SETTINGS));
    settings.put("process.roles", "broker");
    settings.put("node.id", "2");
    settings.put("listeners", "PLAINTEXT://" + Ports.HOST + ":" + followerPort);
    settings.put("controller.quorum.voters", "1@" + link.address());
    settings.put("log.dirs", directory.resolve("data").toString());
    ChildProcess follower = launch(store(settings, directory));
    follower.await("the node to join", () -> get(admin.describeCluster().nodes()).size() == 2);
    return new Follower(new Node(2, Ports.HOST, followerPort), link, follower);
  }

  private static Path store(Properties settings, Path directory) throws IOException {
    Path stored = directory.resolve("server.properties");
    try (OutputStream out = Files.newOutputStream(stored)) {
      settings.store(out, null);
    }
    return stored;
  }

  /** Creates the topic, unless it exists. */
  public void ensureTopic(String topic, int partitions) {
    try {
      get(admin.createTopics(List.of(new NewTopic(topic, partitions, (short) 1))).all());
    } catch (IllegalStateException e) {
      if (!(e.getCause() instanceof TopicExistsException)) {
        throw e;
      }
    }
    Waits.until("the topic " + topic, () -> get(admin.listTopics().names()).contains(topic));
  }

  public void deleteTopic(String topic) {
    get(admin.deleteTopics(List.of(topic)).all());
  }

  public int partitions(String topic) {
    TopicDescription description =
        get(admin.describeTopics(List.of(topic)).allTopicNames()).get(topic);
    return Objects.requireNonNull(description).partitions().size();
  }

  public void addPartitions(String topic, int more) {
    int total = partitions(topic) + more;
    get(admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(total))).all());
    // The controller answers before the node's own metadata has caught up.
    Waits.until("the new partitions", () -> partitions(topic) == total);
  }

  /** Removes all that a partition holds, as retention would in time. */
  public void expire(String topic, int partition) {
    TopicPartition place = new TopicPartition(topic, partition);
    get(admin.deleteRecords(Map.of(place, RecordsToDelete.beforeOffset(-1))).all());
  }

  /** Writes a record, as a program might that has no business in the topic. */
  public void write(ProducerRecord<byte[], byte[]> record) {
    try (KafkaProducer<byte[], byte[]> producer = producer(Map.of())) {
      get(producer.send(record));
    }
  }

  /**
   * Keeps readers of committed records from getting any further in one partition, by leaving a
   * transaction open there. Closing the result aborts it.
   */
  public AutoCloseable stall(String topic, int partition) {
    KafkaProducer<byte[], byte[]> producer =
        producer(
            Map.of(
                "transactional.id",
                "stall-" + UUID.randomUUID(),
                "transaction.timeout.ms",
                "300000"));
    producer.initTransactions();
    producer.beginTransaction();
    get(producer.send(new ProducerRecord<>(topic, partition, null, new byte[1])));
    return () -> {
      try (producer) {
        producer.abortTransaction();
      }
    };
  }

  /** Returns the committed records of a partition. */
  public List<ConsumerRecord<byte[], byte[]>> read(String topic, int partition) {
    List<TopicPartition> place = List.of(new TopicPartition(topic, partition));
    Map<String, Object> settings =
        Map.of(
            "bootstrap.servers",
            address(),
            "isolation.level",
            "read_committed",
            "fetch.max.wait.ms",
            "20");
    ByteArrayDeserializer bytes = new ByteArrayDeserializer();
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    try (KafkaConsumer<byte[], byte[]> consumer = new KafkaConsumer<>(settings, bytes, bytes)) {
      consumer.assign(place);
      consumer.seekToBeginning(place);
      long end = Objects.requireNonNull(consumer.endOffsets(place).get(place.get(0)));
      Waits.until(
          "the end of " + topic,
          () -> {
            consumer.poll(Duration.ofMillis(100)).forEach(records::add);
            return consumer.position(place.get(0)) >= end;
          });
    }
    return records;
  }

  private KafkaProducer<byte[], byte[]> producer(Map<String, String> more) {
    Map<String, Object> settings = new HashMap<>(more);
    settings.put("bootstrap.servers", address());
    return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
  }

  private static <T> T get(Future<T> future) {
    try {
      return future.get();
    } catch (ExecutionException e) {
      throw new IllegalStateException(e.getMessage(), e.getCause());
    } catch (InterruptedException e) {
      throw Waits.cancelled();
    }
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
    process.kill();
    janitor.run();
  }

  /** The node's program: it formats the storage if need be, and then runs the server. */
  public static final class Program {
    private Program() {}

    public static void main(String[] args) {
      String[] format = {
        "format",
        "--ignore-formatted",
        "--cluster-id",
        "ZnJlc2huZXNzLWthZmthIQ",
        "--config",
        args[0]
      };
      StorageTool.execute(format, System.out);
      kafka.Kafka.main(args);
    }
  }
}
