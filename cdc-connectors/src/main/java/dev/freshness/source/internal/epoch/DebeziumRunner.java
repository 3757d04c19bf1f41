package dev.freshness.source.internal.epoch;

import io.debezium.embedded.Connect;
import io.debezium.engine.ChangeEvent;
import io.debezium.engine.DebeziumEngine;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.function.Consumer;
import org.apache.kafka.connect.source.SourceRecord;

/**
 * Runs Debezium's embedded engine for one epoch. It takes no snapshot, keeps no offsets and never
 * retries, since a connector that resumes can lose rows without a word. When it stops, for any
 * reason, the epoch ends.
 */
public final class DebeziumRunner implements AutoCloseable {
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(10);
  private static final Map<String, String> SETTINGS =
      Map.of(
          "offset.storage", "org.apache.kafka.connect.storage.MemoryOffsetBackingStore",
          "snapshot.mode", "no_data",
          "errors.max.retries", "0",
          "skipped.operations", "none",
          "tombstones.on.delete", "false",
          "record.processing.threads", "1",
          "executor.shutdown.timeout.ms", "1000");

  private final DebeziumEngine<ChangeEvent<SourceRecord, SourceRecord>> engine;
  private final Thread thread;

  private DebeziumRunner(
      Epoch epoch, Properties properties, Consumer<List<SourceRecord>> consumer) {
    engine =
        DebeziumEngine.create(Connect.class)
            .using(properties)
            .using(DebeziumRunner.class.getClassLoader())
            .using(
                (success, message, error) -> {
                  if (error != null) {
                    epoch.fail(error);
                  }
                })
            .notifying(
                (events, committer) -> {
                  if (!events.isEmpty()) {
                    consumer.accept(events.stream().map(ChangeEvent::value).toList());
                    committer.markProcessed(events.get(events.size() - 1));
                  }
                  committer.markBatchFinished();
                })
            .build();
    thread =
        epoch.spawn(
            "freshness-debezium",
            () -> {
              engine.run();
              epoch.end("the change stream has ended");
            });
  }

  /**
   * Starts the engine, which the epoch then owns, and returns at once.
   *
   * @param connector {@code connector.class} and its settings
   * @param consumer is given the records in order, a batch at a time
   */
  public static void start(
      Epoch epoch, Map<String, String> connector, Consumer<List<SourceRecord>> consumer) {
    Properties properties = new Properties();
    // Debezium registers JMX beans under this name, and waits a minute for one that is taken.
    String name = "freshness-" + UUID.randomUUID();
    properties.put("name", name);
    properties.put("topic.prefix", name);
    properties.putAll(SETTINGS);
    properties.putAll(connector);
    epoch.own(new DebeziumRunner(epoch, properties, consumer));
  }

  @Override
  public void close() throws IOException {
    long deadline = System.nanoTime() + STOP_TIMEOUT.toNanos();
    try {
      while (thread.isAlive() && !askToStop() && System.nanoTime() - deadline < 0) {
        thread.join(20);
      }
      thread.join(STOP_TIMEOUT.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** The engine refuses while it is starting or already stopping. */
  private boolean askToStop() throws IOException {
    try {
      engine.close();
      return true;
    } catch (IllegalStateException e) {
      return false;
    }
  }
}
