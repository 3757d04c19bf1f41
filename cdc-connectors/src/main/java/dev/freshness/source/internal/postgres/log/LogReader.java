package dev.freshness.source.internal.postgres.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.DebeziumRunner;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.log.LogEntry.Relation;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import io.debezium.connector.postgresql.connection.LogicalDecodingMessage;
import io.debezium.connector.postgresql.connection.ReplicationMessage;
import io.debezium.connector.postgresql.connection.ReplicationStream;
import java.net.URLEncoder;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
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
import org.postgresql.core.BaseConnection;
import org.postgresql.util.HostSpec;

/** Turns the messages that Debezium decodes into batches of {@link LogEntry}. */
final class LogReader {
  private static final Duration START_TIMEOUT = Duration.ofSeconds(30);
  private static final int BATCH_ENTRIES = 1024;
  private static final int BATCH_CHARS = 1 << 20;
  private static final int MAX_NONCE_BYTES = 128;

  /** The WAL sender writes values as a query in its session would. */
  private static final String SESSION =
      """
      SET TimeZone = 'UTC'; SET bytea_output = hex; SET extra_float_digits = 3;
      SET idle_session_timeout = 0; SET wal_sender_timeout = '60s'; SET application_name = '%s'
      """;

  private final Server server;
  private final Epoch epoch;
  private final Consumer<List<LogEntry>> consumer;
  private final Map<String, Relation> relations = new HashMap<>();
  private final CompletableFuture<Void> streaming = new CompletableFuture<>();
  private List<LogEntry> batch = new ArrayList<>();
  private long batchChars;
  private long nonces;
  private boolean markInTransaction;

  LogReader(Server server, Epoch epoch, Consumer<List<LogEntry>> consumer) {
    this.server = server;
    this.epoch = epoch;
    this.consumer = consumer;
  }

  /** Starts reading the slot on the host that this connection reached, of those in the URL. */
  void start(Sql sql)
      throws SQLException, SourceSetupException, InterruptedException, ExecutionException {
    Properties driver = server.properties();
    HostSpec host = sql.connection().unwrap(BaseConnection.class).getQueryExecutor().getHostSpec();
    Map<String, String> settings = new HashMap<>();
    for (String name : driver.stringPropertyNames()) {
      if (!name.startsWith("PG") && !name.equals("targetServerType")) {
        settings.put("database." + name, driver.getProperty(name));
      }
    }
    settings.put("database.hostname", host.getHost());
    settings.put("database.port", Integer.toString(host.getPort()));
    settings.put("database.dbname", URLEncoder.encode(sql.connection().getCatalog(), UTF_8));
    settings.put("database.user", sql.connection().getMetaData().getUserName());
    settings.put("plugin.name", "pgoutput");
    settings.put("slot.name", server.name());
    settings.put("slot.max.retries", "0");
    settings.put("publication.name", server.name());
    settings.put("publication.autocreate.mode", "disabled");
    // A server that shuts down waits until all that it has sent is confirmed, rows or not.
    settings.put("lsn.flush.mode", "connector_and_driver");
    settings.put("heartbeat.interval.ms", "600000");
    settings.put("status.update.interval.ms", "1000");
    settings.putAll(TappedConnector.register(epoch, this));
    DebeziumRunner.start(epoch, settings, records -> {});
    if (!epoch.await(streaming, START_TIMEOUT)) {
      throw new SQLException("the replication connection did not start in time", "08001");
    }
  }

  /** Takes the replication connection before it starts streaming. */
  void prepare(Connection connection) throws SQLException {
    epoch.onEnd(() -> connection.abort(Runnable::run));
    try (Statement statement = connection.createStatement()) {
      statement.execute(SESSION.formatted(server.applicationName()));
    }
  }

  /** Says what messages that name this table refer to from now on. */
  void define(String table, Relation relation) {
    relations.put(table, relation);
  }

  /** Reads until the epoch is over. */
  void read(ReplicationStream stream) {
    streaming.complete(null);
    try {
      while (!epoch.isOver()) {
        stream.read(message -> accept(message, stream));
      }
    } catch (Throwable failure) {
      epoch.fail(failure);
    }
  }

  private void accept(ReplicationMessage message, ReplicationStream stream) throws SQLException {
    int xid = (int) message.getTransactionId().orElse(0);
    switch (message.getOperation()) {
      case INSERT, UPDATE, DELETE ->
          add(
              new LogEntry.Change(
                  xid,
                  relation(message),
                  values(message.getOldTupleList()),
                  values(message.getNewTupleList())));
      case TRUNCATE -> add(new LogEntry.Truncate(xid, relation(message).oid()));
      case MESSAGE -> acceptNonce((LogicalDecodingMessage) message);
      case COMMIT -> {
        // Nothing is ever read twice, so whatever has arrived can be given up.
        if (markInTransaction) {
          markInTransaction = false;
          stream.flushLsn(stream.lastReceivedLsn());
        }
      }
      case BEGIN, ORIGIN -> {}
      default -> throw new IllegalStateException("Debezium has left out a change");
    }
  }

  private void acceptNonce(LogicalDecodingMessage message) {
    // Only a transactional message has a place in the order of commits.
    if (message.isTransactional()
        && message.getPrefix().equals(CatalogReader.MARK_PREFIX)
        && message.getContent().length <= MAX_NONCE_BYTES) {
      markInTransaction = true;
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
