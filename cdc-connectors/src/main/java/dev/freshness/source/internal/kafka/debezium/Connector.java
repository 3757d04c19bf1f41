package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.ColumnType;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.TableName;
import io.debezium.function.Predicates;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a Debezium connector's settings say of its topics. A table that it leaves out, or a change
 * that it drops, leaves no trace in them, so only the settings can tell that they are complete.
 */
final class Connector {
  private static final String POSTGRES = "io.debezium.connector.postgresql.PostgresConnector";

  static final String USUAL_SLOT = "debezium";
  static final String NEEDS_METADATA = "set provide.transaction.metadata=true on the connector";
  static final String NEEDS_CONVERTER =
      "set the connector's value.converter to Kafka's JsonConverter, or to an AvroConverter with"
          + " Confluent's framing";
  static final String NEEDS_REGISTRY =
      "the connector writes Avro; name its schema registry in debezium.registry";

  /** Follows all advice that changes what the topics hold. */
  static final String SHARED =
      " (that changes what other consumers of the connector's topics get; a relay would not)";

  /** As {@link #SHARED}, for advice that is given as statements. */
  static final String MENDING = SHARED.replace("that", "mending that");

  private final Settings settings;
  private final Transforms transforms;

  /** Throws, naming each setting to change, if no keyspace could be proven with these. */
  Connector(Map<String, String> values) throws SourceSetupException {
    settings = new Settings(values);
    transforms = new Transforms(settings);
    if (!POSTGRES.endsWith(get("connector.class", "?"))) {
      throw new SourceSetupException(
          "only the topics of Debezium's PostgreSQL connector can be read, but connector.class is "
              + get("connector.class", ""));
    }
    List<String> problems = new ArrayList<>();
    checkCompleteness(problems);
    checkRecords(problems);
    Stream.of(messages(), transactions())
        .filter(Objects::nonNull)
        .map(Transforms.Outcome::problem)
        .filter(Objects::nonNull)
        .findFirst()
        .ifPresent(problems::add);
    if (!problems.isEmpty()) {
      throw new SourceSetupException(
          "the connector's topics allow no proof: " + String.join("; ", problems) + SHARED);
    }
  }

  private void checkCompleteness(List<String> problems) throws SourceSetupException {
    require(problems, "plugin.name", "decoderbufs", "pgoutput", "marks need it");
    require(problems, "errors.tolerance", "none", "none", "records could be dropped");
    require(
        problems,
        "event.processing.failure.handling.mode",
        "fail",
        "fail",
        "changes could be dropped");
    require(problems, "skip.messages.without.change", "false", "false", "updates could be dropped");
    // TRUNCATE gives a table a new file, which the look at the catalog shows.
    if (!List.of("t", "none").containsAll(settings.list("skipped.operations"))) {
      problems.add("set skipped.operations to t or none, or changes are dropped");
    }
    if (!settings.list("slot.stream.params").isEmpty()) {
      problems.add("remove slot.stream.params, which could leave changes out");
    }
    String leftOut = leftOutBy("message.prefix", CatalogReader.MARK_PREFIX);
    if (leftOut != null) {
      problems.add(
          "let %s pass the prefix %s, which marks have"
              .formatted(leftOut, CatalogReader.MARK_PREFIX));
    }
    if (!publication().matches("[a-z0-9_]{1,63}")) {
      problems.add("set publication.name to a name of a-z, 0-9 and _");
    }
  }

  private void checkRecords(List<String> problems) throws SourceSetupException {
    String converter = get("value.converter", "JsonConverter");
    if (!converter.endsWith("JsonConverter") && !writesAvro()) {
      problems.add(NEEDS_CONVERTER);
    } else if (converter.startsWith("io.apicurio.")) {
      // Its other ids would name another schema in Confluent's API.
      String apicurio = "value.converter.apicurio.registry.";
      String framing = "Confluent's framing needs it";
      require(problems, apicurio + "as-confluent", "false", "true", framing);
      require(problems, apicurio + "headers.enabled", "true", "false", framing);
      require(problems, apicurio + "use-id", "globalId", "contentId", framing);
    }
    String naming = "io.debezium.schema.SchemaTopicNamingStrategy";
    require(problems, "topic.naming.strategy", naming, naming, "the topics' names are unknown");
    for (String setting : List.of("converters", "post.processors")) {
      if (!settings.list(setting).isEmpty()) {
        problems.add("remove %s, which could alter keys".formatted(setting));
      }
    }
  }

  /** The worker's own converter, which applies if the connector names none, is unknown. */
  boolean writesAvro() throws SourceSetupException {
    return get("value.converter", "").endsWith("AvroConverter");
  }

  /** Returns whether it tells the slot how far Kafka has taken its records. */
  boolean confirms() throws SourceSetupException {
    String usual = get("flush.lsn.source", "true").equalsIgnoreCase("true") ? "connector" : "";
    return get("lsn.flush.mode", usual).toLowerCase(Locale.ROOT).startsWith("connector");
  }

  String publication() throws SourceSetupException {
    return get("publication.name", "dbz_publication");
  }

  String slot() throws SourceSetupException {
    return get("slot.name", USUAL_SLOT);
  }

  String messageTopic() throws SourceSetupException {
    return messages().topic();
  }

  /** Returns null if the connector writes no transaction metadata. */
  @Nullable String transactionTopic() throws SourceSetupException {
    Transforms.Outcome transactions = transactions();
    return transactions == null ? null : transactions.topic();
  }

  String topic(TableName table) throws SourceSetupException {
    return changes(table).topic();
  }

  /** Returns what stands for a large value that an update left as it was. */
  String placeholder() throws SourceSetupException {
    String text = get("unavailable.value.placeholder", "__debezium_unavailable_value");
    return text.matches("hex:(\\p{XDigit}{2})*")
        ? new String(Format.HEX.bytes(text.substring(4)), UTF_8)
        : text;
  }

  /** Returns the format of binary columns, and of the contents of messages. */
  Format binaryFormat() throws SourceSetupException {
    return get("binary.handling.mode", "").equalsIgnoreCase("hex") ? Format.HEX : Format.BASE64;
  }

  /** Returns null for a time that the connector rounds, or writes in a way that is not known. */
  @Nullable Format format(Attribute column) throws SourceSetupException {
    return switch (column.type()) {
      case BOOLEAN -> Format.BOOLEAN;
      case BYTES -> binaryFormat();
      case DATE, TIMESTAMP, TIMESTAMPTZ -> timeFormat(column);
      default -> Format.PLAIN;
    };
  }

  private @Nullable Format timeFormat(Attribute column) throws SourceSetupException {
    String mode = get("time.precision.mode", "adaptive").toLowerCase(Locale.ROOT);
    if (!mode.matches("adaptive(_time_microseconds)?|connect|isostring|(micro|nano)seconds")) {
      return null;
    }
    if (column.type() == ColumnType.TIMESTAMPTZ) {
      return Format.ISO_INSTANT;
    }
    if (column.type() == ColumnType.DATE) {
      return mode.equals("isostring") ? Format.ISO_DATE : Format.EPOCH_DAYS;
    }
    // A domain's name does not tell its precision.
    boolean coarse = column.typeName().matches("timestamp\\([0-3]\\) without time zone");
    boolean fine = column.typeName().matches("timestamp(\\([4-6]\\))? without time zone");
    return switch (mode) {
      case "isostring" -> Format.ISO_TIMESTAMP;
      case "microseconds" -> Format.EPOCH_MICROS;
      // 64 bits of them end in the year 2262.
      case "nanoseconds" -> null;
      case "connect" -> coarse ? Format.EPOCH_MILLIS : null;
      default -> coarse ? Format.EPOCH_MILLIS : fine ? Format.EPOCH_MICROS : null;
    };
  }

  /** Returns why the table's changes do not all arrive with these key columns intact, or null. */
  @Nullable String problem(TableName table, List<Attribute> key) throws SourceSetupException {
    String name = table.schema() + "." + table.table();
    String setting = leftOutBy("schema", String.valueOf(table.schema()));
    if (setting == null) {
      setting = leftOutBy("table", name);
    }
    if (setting != null) {
      return "the connector leaves out %s; change its %s".formatted(name, setting);
    }
    String transformed = changes(table).problem();
    if (transformed != null) {
      return transformed;
    }
    for (Attribute column : key) {
      setting = spoiledBy(name + "." + column.name(), column);
      if (setting != null) {
        return "the connector does not write the key column %s of %s as it is; change its %s"
            .formatted(column.name(), name, setting);
      }
    }
    return null;
  }

  private @Nullable String spoiledBy(String name, Attribute column) throws SourceSetupException {
    if (column.type() == ColumnType.NUMERIC
        && !get("decimal.handling.mode", "").equalsIgnoreCase("string")) {
      return "decimal.handling.mode to string";
    }
    if (format(column) == null) {
      return "time.precision.mode to microseconds or isostring";
    }
    if (!column.name().matches("[A-Za-z][A-Za-z0-9]*") && !keepsName(column.name())) {
      return "field.name.adjustment.mode to none";
    }
    for (String setting : settings.names()) {
      if (setting.matches("column\\.(mask|truncate)\\..*") && matches(setting, name)) {
        return setting;
      }
    }
    return leftOutBy("column", name);
  }

  private boolean keepsName(String column) throws SourceSetupException {
    String mode = get("field.name.adjustment.mode", "none").toLowerCase(Locale.ROOT);
    return mode.equals("none") || (mode.equals("avro") && column.matches("[A-Za-z_]\\w*"));
  }

  /** Returns the one of a pair of lists that leaves the name out, or null. */
  private @Nullable String leftOutBy(String kind, String name) throws SourceSetupException {
    String include = kind + ".include.list";
    String exclude = kind + ".exclude.list";
    if (!get(include, "").isEmpty() && !matches(include, name)) {
      return include;
    }
    return matches(exclude, name) ? exclude : null;
  }

  private boolean matches(String setting, String name) throws SourceSetupException {
    String patterns = get(setting, "");
    return !patterns.isEmpty() && Predicates.includes(patterns).test(name);
  }

  private Transforms.Outcome messages() throws SourceSetupException {
    return transforms.follow(get("topic.prefix", "") + ".message");
  }

  private Transforms.@Nullable Outcome transactions() throws SourceSetupException {
    return Boolean.parseBoolean(get("provide.transaction.metadata", "false"))
        ? follow(get("topic.transaction", "transaction"))
        : null;
  }

  private Transforms.Outcome changes(TableName table) throws SourceSetupException {
    return follow(table.schema() + get("topic.delimiter", ".") + table.table());
  }

  private Transforms.Outcome follow(String suffix) throws SourceSetupException {
    String name = get("topic.prefix", "") + get("topic.delimiter", ".") + suffix;
    return transforms.follow(name.replaceAll("[^A-Za-z0-9._-]", "_"));
  }

  private void require(
      List<String> problems, String setting, String usual, String wanted, String or)
      throws SourceSetupException {
    if (!get(setting, usual).equalsIgnoreCase(wanted)) {
      problems.add("set %s to %s (%s)".formatted(setting, wanted, or));
    }
  }

  private String get(String setting, String usual) throws SourceSetupException {
    return settings.get(setting, usual);
  }
}
