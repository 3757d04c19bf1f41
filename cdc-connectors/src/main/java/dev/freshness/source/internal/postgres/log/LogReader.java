package dev.freshness.source.internal.postgres.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.DebeziumRunner;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.log.LogEntry.Relation;
import dev.freshness.source.internal.postgres.server.Server;
import io.debezium.connector.postgresql.TypeRegistry;
import io.debezium.connector.postgresql.connection.LogicalDecodingMessage;
import io.debezium.connector.postgresql.connection.MessageDecoder;
import io.debezium.connector.postgresql.connection.ReplicationMessage;
import java.net.URLEncoder;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns the messages that Debezium decodes into batches of {@link LogEntry}. */
final class LogReader {
  private static final Duration START_TIMEOUT = Duration.ofSeconds(30);
  private static final int BATCH_ENTRIES = 1024;
  private static final int BATCH_CHARS = 1 << 20;
  private static final int MAX_NONCE_BYTES = 128;

  private final Server server;
  private final Epoch epoch;
  private final SlotStream stream;
  private final Consumer<List<LogEntry>> consumer;
  private final Map<String, Relation> relations = new HashMap<>();
  private final CompletableFuture<Void> streaming = new CompletableFuture<>();
  private List<LogEntry> batch = new ArrayList<>();
  private long batchChars;
  private long nonces;
  private boolean committed;

  LogReader(Server server, Epoch epoch, SlotStream stream, Consumer<List<LogEntry>> consumer) {
    this.server = server;
    this.epoch = epoch;
    this.stream = stream;
    this.consumer = consumer;
  }

  /** Starts reading the slot, on a server that stands for one host. */
  void start(String database, String user)
      throws SQLException, SourceSetupException, InterruptedException, ExecutionException {
    Properties driver = server.properties();
    Map<String, String> settings = new HashMap<>();
    for (String name : driver.stringPropertyNames()) {
      if (!name.startsWith("PG")) {
        settings.put("database." + name, driver.getProperty(name));
      }
    }
    settings.put("database.hostname", driver.getProperty("PGHOST"));
    settings.put("database.port", driver.getProperty("PGPORT"));
    settings.put("database.dbname", URLEncoder.encode(database, UTF_8));
    settings.put("database.user", user);
    settings.put("plugin.name", "pgoutput");
    settings.put("slot.name", server.name());
    settings.put("slot.max.retries", "0");
    settings.put("publication.name", server.name());
    settings.put("publication.autocreate.mode", "disabled");
    settings.putAll(TappedConnector.register(epoch, this));
    DebeziumRunner.start(epoch, settings, records -> {});
    if (!epoch.await(streaming, START_TIMEOUT)) {
      throw new SQLException("the replication connection did not start in time", "08001");
    }
  }

  /** Says what messages that name this table refer to from now on. */
  void define(String table, Relation relation) {
    relations.put(table, relation);
  }

  /** Reads until the epoch is over. */
  void read(MessageDecoder decoder, TypeRegistry types) {
    try {
      stream.start();
      streaming.complete(null);
      while (!epoch.isOver()) {
        decoder.processMessage(stream.read(), this::accept, types);
        if (committed) {
          committed = false;
          stream.committed();
        }
      }
    } catch (Throwable failure) {
      epoch.fail(failure);
    }
  }

  private void accept(ReplicationMessage message) {
    int xid = (int) message.getTransactionId().orElse(0);
    switch (message.getOperation()) {
      case INSERT, UPDATE, DELETE ->
          add(
              new LogEntry.Change(
                  xid,
                  relation(message),
                  values(message.getOldTupleList()),
                  values(message.getNewTupleList()),
                  message.getOperation() == ReplicationMessage.Operation.INSERT));
      case TRUNCATE -> add(new LogEntry.Truncate(xid, relation(message).oid()));
      case MESSAGE -> acceptNonce((LogicalDecodingMessage) message);
      case COMMIT -> committed = true;
      case BEGIN, ORIGIN -> {}
      default -> throw new IllegalStateException("Debezium has left out a change");
    }
  }

  private void acceptNonce(LogicalDecodingMessage message) {
    // Only a transactional message has a place in the order of commits.
    if (message.isTransactional()
        && message.getPrefix().equals(CatalogReader.MARK_PREFIX)
        && message.getContent().length <= MAX_NONCE_BYTES) {
      add(new LogEntry.Nonce(new String(message.getContent(), ISO_8859_1), ++nonces));
    }
  }

  private void add(LogEntry entry) {
    batch.add(entry);
    if (entry instanceof LogEntry.Nonce
        || batch.size() >= BATCH_ENTRIES
        || batchChars >= BATCH_CHARS) {
      List<LogEntry> full = batch;
      batch = new ArrayList<>();
      batchChars = 0;
      consumer.accept(full);
    }
  }

  private Relation relation(ReplicationMessage message) {
    return Objects.requireNonNull(relations.get(message.getTable()), "a change to no known table");
  }

  private @Nullable List<@Nullable String> values(
      @Nullable List<ReplicationMessage.Column> columns) {
    if (columns == null) {
      return null;
    }
    @Nullable String[] values = new String[columns.size()];
    for (int i = 0; i < values.length; i++) {
      ReplicationMessage.Column column = columns.get(i);
      String text =
          column.isToastedColumn() ? LogEntry.UNCHANGED : (String) column.getValue(null, true);
      batchChars += text == null ? 1 : text.length();
      values[i] = text;
    }
    return Arrays.asList(values);
  }
}
