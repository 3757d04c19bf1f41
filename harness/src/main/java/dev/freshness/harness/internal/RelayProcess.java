package dev.freshness.harness.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * {@code freshness relay} in a JVM of its own. The {@code cli} module must be on the class path.
 */
public final class RelayProcess implements AutoCloseable {
  private final PostgresDatabase database;
  private final Kafka kafka;
  private final List<String> jvmOptions;
  private final Path file;
  private final Janitor janitor;
  private ChildProcess process;

  /** Starts a relay without waiting for it. Its slot and its topic are named as the database is. */
  public RelayProcess(
      PostgresDatabase database, Kafka kafka, List<ItemTable> tables, List<String> jvmOptions)
      throws IOException {
    this.database = database;
    this.kafka = kafka;
    this.jvmOptions = jvmOptions;
    file = Files.createTempFile("freshness-relay-", ".yaml");
    janitor = new Janitor("rm -f \"$1\"", file);
    forward(tables);
    process = launch();
  }

  /** Returns the {@code source} section for a broker that reads this relay's topic. */
  public String brokerSource() {
    return """
        source:
          type: kafka
          url: %s
          user: %s
          password: "%s"
          %s
        """
        .formatted(database.url(), database.user(), database.password(), kafkaLine());
  }

  /** Replaces the file, which a running relay notices by itself. */
  public void forward(List<ItemTable> tables) throws IOException {
    List<String> names = tables.stream().map(ItemTable::name).toList();
    Files.writeString(file, BrokerProcess.source(database) + kafkaLine() + "\ntables: " + names);
  }

  private String kafkaLine() {
    return "kafka: {servers: ['%s'], topic: %s}".formatted(kafka.address(), database.name());
  }

  private ChildProcess launch() {
    return ChildProcess.start(
        ChildProcess.java(jvmOptions, BrokerProcess.MAIN, "relay", "--config", file.toString()),
        Map.of());
  }

  /** Starts the relay again after it has ended, without waiting for it. */
  public void relaunch() {
    process = launch();
  }

  public ChildProcess process() {
    return process;
  }

  /** Returns whether the last that it said was that it is relaying. */
  public boolean isActive() {
    String output = process.output();
    return process.isAlive()
        && output.lastIndexOf("Relaying to") > output.lastIndexOf("Not relaying");
  }

  /** Waits until it relays or stands by. */
  public RelayProcess awaitStarted() {
    process.await(
        "the relay to start", () -> isActive() || process.output().contains("standing by"));
    return this;
  }

  @Override
  public void close() {
    process.kill();
    janitor.run();
  }
}
