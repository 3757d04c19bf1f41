package dev.freshness.source.internal.postgres.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.source.internal.epoch.Epoch;
import io.debezium.config.CommonConnectorConfig;
import io.debezium.config.Configuration;
import io.debezium.connector.common.CdcSourceTaskContext;
import io.debezium.connector.postgresql.PostgresConnector;
import io.debezium.connector.postgresql.PostgresConnectorConfig;
import io.debezium.connector.postgresql.PostgresConnectorTask;
import io.debezium.connector.postgresql.PostgresSchema;
import io.debezium.connector.postgresql.PostgresValueConverter;
import io.debezium.connector.postgresql.TypeRegistry;
import io.debezium.connector.postgresql.connection.MessageDecoder;
import io.debezium.connector.postgresql.connection.MessageDecoderContext;
import io.debezium.connector.postgresql.connection.PostgresConnection;
import io.debezium.connector.postgresql.connection.ReplicationConnection;
import io.debezium.connector.postgresql.connection.pgoutput.PgOutputMessageDecoder;
import io.debezium.relational.Column;
import io.debezium.relational.CustomConverterRegistry;
import io.debezium.relational.Table;
import io.debezium.relational.TableEditor;
import io.debezium.relational.TableId;
import io.debezium.relational.Tables.ColumnNameFilter;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.common.config.ConfigValue;
import org.jspecify.annotations.Nullable;

/**
 * Debezium's PostgreSQL connector, tapped just behind its decoder. Messages go from there straight
 * to a {@link LogReader}, with every column as text, and never become Connect records.
 *
 * <p>The stages that this leaves out would each cost something. Two of them poll, so a mark would
 * wait or an idle core would spin. Records name tables, which can be renamed, and not oids. And
 * converters lose scale, infinities and NULLs, or stop the stream at a value that they cannot take.
 */
public final class TappedConnector extends PostgresConnector {
  private static final String READER = "freshness.reader";

  /** The engine makes connectors and tasks by reflection, and hands them nothing but text. */
  private static final Map<String, LogReader> READERS = new ConcurrentHashMap<>();

  /** Returns the settings with which the engine runs this connector for the reader. */
  static Map<String, String> register(Epoch epoch, LogReader reader) {
    String id = UUID.randomUUID().toString();
    READERS.put(id, reader);
    epoch.onEnd(() -> READERS.remove(id));
    return Map.of(
        "connector.class",
        TappedConnector.class.getName(),
        READER,
        id,
        // Debezium need not read the definition of any table or column.
        "schema.include.list",
        "pg_catalog",
        "column.exclude.list",
        ".*");
  }

  @Override
  public Class<Task> taskClass() {
    return Task.class;
  }

  /** The source has checked the server already, and says more clearly what is wrong. */
  @Override
  protected void validateConnection(Map<String, ConfigValue> values, Configuration config) {}

  /** Builds the replication connection from our parts. */
  public static final class Task extends PostgresConnectorTask {
    private @Nullable CdcSourceTaskContext<PostgresConnectorConfig> started;
    private @Nullable LogReader reader;

    @Override
    public CdcSourceTaskContext<PostgresConnectorConfig> preStart(Configuration config) {
      reader = READERS.get(config.getString(READER));
      started = super.preStart(config);
      return started;
    }

    @Override
    protected ReplicationConnection buildReplicationConnection(
        PostgresConnection jdbc, PostgresSchema schema, PostgresConnectorConfig config) {
      LogReader to = Objects.requireNonNull(reader, "the epoch is over");
      PostgresSchema text = new TextSchema(Objects.requireNonNull(started), jdbc, to);
      MessageDecoder decoder =
          new PgOutputMessageDecoder(
              new MessageDecoderContext(config, text), new NoLookups(config, jdbc));
      return new TappedConnection(decoder, jdbc.getTypeRegistry(), to);
    }
  }

  /** Tells the decoder that each relation is named by its oid and has only text columns. */
  private static final class TextSchema extends PostgresSchema {
    private final Map<Integer, Table> tables = new HashMap<>();
    private final LogReader reader;

    @SuppressWarnings("unchecked") // Debezium returns a raw TopicNamingStrategy.
    TextSchema(
        CdcSourceTaskContext<PostgresConnectorConfig> context,
        PostgresConnection jdbc,
        LogReader reader) {
      super(
          context,
          jdbc.getDefaultValueConverter(),
          context.getConfig().getTopicNamingStrategy(CommonConnectorConfig.TOPIC_NAMING_STRATEGY),
          PostgresValueConverter.of(context.getConfig(), UTF_8, jdbc.getTypeRegistry()),
          new CustomConverterRegistry(List.of()));
      this.reader = reader;
    }

    @Override
    public void applySchemaChangesForTable(int relationId, Table table) {
      long oid = Integer.toUnsignedLong(relationId);
      TableId id = new TableId(null, "pg_catalog", Long.toString(oid));
      List<String> names = table.columns().stream().map(Column::name).toList();
      TableEditor text = Table.editor().tableId(id);
      names.forEach(name -> text.addColumn(Column.editor().name(name).type("text").create()));
      tables.put(relationId, text.create());
      reader.define(id.toDoubleQuotedString(), new LogEntry.Relation(oid, names));
    }

    @Override
    public Table tableFor(int relationId) {
      return Objects.requireNonNull(tables.get(relationId), "a change to no known table");
    }
  }

  /**
   * Keeps the decoder from asking for each relation's defaults and keys. They are not needed, and a
   * lock on one table would hold up the changes of all.
   */
  private static final class NoLookups extends PostgresConnection {
    private final PostgresConnection real;

    NoLookups(PostgresConnectorConfig config, PostgresConnection real) {
      super(config.getJdbcConfig(), CONNECTION_GENERAL);
      this.real = real;
    }

    @Override
    public synchronized Connection connection() throws SQLException {
      return real.connection();
    }

    @Override
    public TypeRegistry getTypeRegistry() {
      return real.getTypeRegistry();
    }

    @Override
    public List<Column> getTableColumnsForDecoder(TableId table, ColumnNameFilter filter) {
      return List.of();
    }

    /** The decoder warns of an empty key, and then strikes out the names that are no columns. */
    @Override
    public List<String> readPrimaryKeyNames(DatabaseMetaData metadata, TableId table) {
      return new ArrayList<>(List.of(""));
    }
  }
}
