package dev.freshness.bench.internal;

import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.WalSender;
import io.debezium.embedded.Connect;
import io.debezium.engine.ChangeEvent;
import io.debezium.engine.DebeziumEngine;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apache.kafka.connect.source.SourceRecord;

/** Debezium's embedded engine on one table, with none of Freshness in it. */
public final class DebeziumFeed implements AutoCloseable {
  private final DebeziumEngine<ChangeEvent<SourceRecord, SourceRecord>> engine;
  private final CompletableFuture<String> ended = new CompletableFuture<>();
  private final WalSender sender;
  private volatile boolean delivering;

  /** Starts the engine, and writes to key 0 until changes come through. */
  public DebeziumFeed(
      PostgresDatabase database,
      ItemTable table,
      Duration pollInterval,
      Consumer<List<ChangeEvent<SourceRecord, SourceRecord>>> consumer) {
    String slot = "debezium_" + table.name();
    engine =
        DebeziumEngine.create(Connect.class)
            .using(properties(database, table, slot, pollInterval))
            .using((success, message, error) -> ended.complete(message))
            .notifying(
                (events, committer) -> {
                  if (!events.isEmpty()) {
                    consumer.accept(events);
                    committer.markProcessed(events.get(events.size() - 1));
                    delivering = true;
                  }
                  committer.markBatchFinished();
                })
            .build();
    Thread thread = new Thread(engine, "debezium-feed");
    thread.setDaemon(true);
    thread.start();
    Waits.until(
        "Debezium's first change",
        () -> {
          requireRunning();
          table.write(0);
          return delivering;
        });
    sender = WalSender.of(database, slot);
  }

  private static Properties properties(
      PostgresDatabase database, ItemTable table, String slot, Duration pollInterval) {
    Properties properties = new Properties();
    properties.put("name", slot);
    properties.put("topic.prefix", slot);
    properties.put("connector.class", "io.debezium.connector.postgresql.PostgresConnector");
    properties.put("offset.storage", "org.apache.kafka.connect.storage.MemoryOffsetBackingStore");
    properties.put("database.hostname", Ports.HOST);
    properties.put("database.port", Integer.toString(database.port()));
    properties.put("database.dbname", database.name());
    properties.put("database.user", database.user());
    properties.put("database.password", database.password());
    properties.put("plugin.name", "pgoutput");
    properties.put("slot.name", slot);
    properties.put("publication.name", slot);
    properties.put("publication.autocreate.mode", "filtered");
    properties.put("table.include.list", "public." + table.name());
    properties.put("snapshot.mode", "no_data");
    properties.put("poll.interval.ms", Long.toString(pollInterval.toMillis()));
    return properties;
  }

  private void requireRunning() {
    if (ended.isDone()) {
      throw new IllegalStateException("Debezium stopped: " + ended.join());
    }
  }

  public WalSender sender() {
    return sender;
  }

  /** Throws if the engine had stopped by itself, as what it fed was then not measured fairly. */
  @Override
  public void close() throws IOException {
    requireRunning();
    engine.close();
  }
}
