package dev.freshness.source.internal.kafka.debezium;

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
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a Debezium connector's settings say of its topics. A table that it leaves out, or a change
 * that it drops, leaves no trace in them, so only the settings can tell that they are complete.
 */
final class Connector {
  private static final String POSTGRES = "io.debezium.connector.postgresql.PostgresConnector";
  private static final Set<String> DEBEZIUM_ROUTERS =
      Set.of(
          "io.debezium.transforms.ByLogicalTableRouter",
          "io.debezium.transforms.ToLogicalTopicRouter");
  private static final String CONNECT_ROUTER = "org.apache.kafka.connect.transforms.RegexRouter";

  static final String NEEDS_METADATA = "set provide.transaction.metadata=true on the connector";
  static final String NEEDS_JSON =
      "Avro and Protobuf cannot be read; set value.converter to"
          + " org.apache.kafka.connect.json.JsonConverter on the connector";

  private record Route(Pattern from, String to) {}

  private final Map<String, String> settings;
  private final List<Route> routes = new ArrayList<>();

  /** Throws, naming each setting to change, if no keyspace could be proven with these. */
  Connector(Map<String, String> settings) throws SourceSetupException {
    this.settings = settings;
    if (!POSTGRES.endsWith(get("connector.class", "?"))) {
      throw new SourceSetupException(
          "only the topics of Debezium's PostgreSQL connector can be read, but connector.class is "
              + get("connector.class", ""));
    }
    List<String> problems = new ArrayList<>();
    checkCompleteness(problems);
    checkRecords(problems);
    for (String transform : list("transforms")) {
      readTransform("transforms." + transform, problems);
    }
    if (!problems.isEmpty()) {
      throw new SourceSetupException(
          "the connector's topics allow no proof: " + String.join("; ", problems));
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
    if (!List.of("t", "none").containsAll(list("skipped.operations"))) {
      problems.add("set skipped.operations to t or none, or changes are dropped");
    }
    if (!list("slot.stream.params").isEmpty()) {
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
    if (!get("value.converter", "JsonConverter").endsWith("JsonConverter")) {
      problems.add(NEEDS_JSON);
    }
    String naming = "io.debezium.schema.SchemaTopicNamingStrategy";
    require(problems, "topic.naming.strategy", naming, naming, "the topics' names are unknown");
    for (String setting : List.of("converters", "post.processors")) {
      if (!list(setting).isEmpty()) {
        problems.add("remove %s, which could alter keys".formatted(setting));
      }
    }
  }

  private void readTransform(String name, List<String> problems) throws SourceSetupException {
    String type = get(name + ".type", "");
    boolean debezium = DEBEZIUM_ROUTERS.contains(type);
    if (type.contains("ExtractNewRecordState")) {
      problems.add(
          "remove %s, since flattened records lack the old key and the transaction id"
              .formatted(name));
    } else if (!debezium && !type.equals(CONNECT_ROUTER)) {
      problems.add("remove %s, which could drop or alter records".formatted(name));
    } else if (settings.containsKey(name + ".predicate")) {
      problems.add("remove %s.predicate, or the topics' names are unknown".formatted(name));
    } else {
      String prefix = name + (debezium ? ".topic." : ".");
      routes.add(
          new Route(Pattern.compile(get(prefix + "regex", "")), get(prefix + "replacement", "")));
    }
  }

  String publication() throws SourceSetupException {
    return get("publication.name", "dbz_publication");
  }

  String slot() throws SourceSetupException {
    return get("slot.name", "debezium");
  }

  String messageTopic() throws SourceSetupException {
    return route(get("topic.prefix", "") + ".message");
  }

  /** Returns null if the connector writes no transaction metadata. */
  @Nullable String transactionTopic() throws SourceSetupException {
    return Boolean.parseBoolean(get("provide.transaction.metadata", "false"))
        ? topic(get("topic.transaction", "transaction"))
        : null;
  }

  String topic(TableName table) throws SourceSetupException {
    return topic(table.schema() + get("topic.delimiter", ".") + table.table());
  }

  /** Returns what stands for a large value that an update left as it was. */
  String placeholder() throws SourceSetupException {
    return get("unavailable.value.placeholder", "__debezium_unavailable_value");
  }

  /** Returns whether the contents of messages are in hexadecimal, and not in Base64. */
  boolean writesHex() throws SourceSetupException {
    return get("binary.handling.mode", "").equalsIgnoreCase("hex");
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
    if (!column.name().matches("[A-Za-z][A-Za-z0-9]*") && !keepsName(column.name())) {
      return "field.name.adjustment.mode to none";
    }
    for (String setting : new TreeSet<>(settings.keySet())) {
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

  private String topic(String suffix) throws SourceSetupException {
    String name = get("topic.prefix", "") + get("topic.delimiter", ".") + suffix;
    return route(name.replaceAll("[^A-Za-z0-9._-]", "_"));
  }

  private String route(String original) {
    String topic = original;
    for (Route route : routes) {
      Matcher matcher = route.from().matcher(topic);
      topic = matcher.matches() ? matcher.replaceFirst(route.to()) : topic;
    }
    return topic;
  }

  private void require(
      List<String> problems, String setting, String usual, String wanted, String or)
      throws SourceSetupException {
    if (!get(setting, usual).equalsIgnoreCase(wanted)) {
      problems.add("set %s to %s (%s)".formatted(setting, wanted, or));
    }
  }

  private List<String> list(String setting) throws SourceSetupException {
    return Stream.of(get(setting, "").split(",", -1))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  private String get(String setting, String usual) throws SourceSetupException {
    String value = settings.getOrDefault(setting, "");
    if (value.matches("(?s).*\\$\\{[^}]*:.*")) {
      throw new SourceSetupException(
          "the connector takes %s from a config provider, so its value is unknown; write it out"
              .formatted(setting));
    }
    return value.isEmpty() ? usual : value;
  }
}
