package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.kafka.Topics;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.catalog.Publication;
import dev.freshness.source.internal.postgres.catalog.Table;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.Table.Member;
import dev.freshness.source.internal.postgres.catalog.TableName;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which topics one epoch reads, and for which tables.
 *
 * @param transactionTopic null if the proof rests on a single partition instead
 * @param tables by {@code schema.table}, as records name them; partitions stand for themselves
 */
record Plan(String messageTopic, @Nullable String transactionTopic, Map<String, Followed> tables) {
  /**
   * A table or partition whose records are read.
   *
   * @param formats those of its key columns, by name
   */
  record Followed(long oid, String topic, Map<String, Format> formats) {
    Format format(String column) {
      return formats.getOrDefault(column, Format.PLAIN);
    }

    boolean includes(Followed other) {
      return oid == other.oid
          && topic.equals(other.topic)
          && other.formats.keySet().stream().allMatch(name -> format(name) == other.format(name));
    }

    Followed with(Followed other) {
      Map<String, Format> both = new HashMap<>(formats);
      both.putAll(other.formats);
      return new Followed(oid, topic, both);
    }
  }

  private static final String NO_PUSHES = "Debezium's records do not hold rows as JDBC reads them";

  /** Plans for those of the captures that can be covered. */
  static Plan of(Connector connector, List<Capture> captures, Catalog catalog)
      throws SourceSetupException {
    Map<String, Followed> tables = new HashMap<>();
    for (Capture capture : captures) {
      if (cover(connector, capture, catalog) instanceof Coverage.Covered covered) {
        members(connector, catalog.table(capture.table()), covered.key())
            .forEach((name, member) -> tables.merge(name, member, Followed::with));
      }
    }
    return new Plan(connector.messageTopic(), connector.transactionTopic(), tables);
  }

  static Coverage cover(Connector connector, Capture capture, Catalog catalog) {
    Table table = catalog.table(capture.table());
    Coverage own = Coverage.ofTable(capture, table);
    if (own instanceof Coverage.Refused refused && !refused.problem().statements().isEmpty()) {
      return shared(refused.problem().cause(), refused.problem().statements());
    }
    if (!(own instanceof Coverage.Covered covered)) {
      return own;
    }
    try {
      for (TableName name : names(table).keySet()) {
        String problem = connector.problem(name, covered.key());
        if (problem != null) {
          return shared(problem, List.of());
        }
        if (connector.transactionTopic() == null
            && !connector.topic(name).equals(connector.messageTopic())) {
          return shared(
              "changes and marks are in different topics, whose order says nothing; "
                  + Connector.NEEDS_METADATA,
              List.of());
        }
      }
    } catch (SourceSetupException e) {
      return refused(Problem.of(String.valueOf(e.getMessage())));
    }
    List<Publication.Repair> repairs = catalog.publication().repairs(table);
    if (!repairs.isEmpty()) {
      String cause =
          "the connector's publication %s does not publish every change of %s"
              .formatted(catalog.publication().name(), table.name());
      return shared(cause, Publication.statements(repairs));
    }
    return new Coverage.Covered(covered.key(), covered.columns(), NO_PUSHES);
  }

  /** Returns whether this plan reads every change of the table, and these key columns in it. */
  boolean follows(Connector connector, Table table, List<Attribute> key) {
    try {
      for (Map.Entry<String, Followed> member : members(connector, table, key).entrySet()) {
        Followed planned = tables.get(member.getKey());
        if (planned == null || !planned.includes(member.getValue())) {
          return false;
        }
      }
      return true;
    } catch (SourceSetupException e) {
      return false;
    }
  }

  /** Returns the one topic whose order the proof rests on. */
  String orderedTopic() {
    return transactionTopic == null ? messageTopic : transactionTopic;
  }

  Set<String> topics() {
    Set<String> topics = new HashSet<>(List.of(messageTopic));
    if (transactionTopic != null) {
      topics.add(transactionTopic);
    }
    tables.values().forEach(table -> topics.add(table.topic()));
    return topics;
  }

  /** Throws if the {@link #orderedTopic} has several partitions. */
  void requireOrder(Map<String, Topics.Layout> layouts) throws SourceSetupException {
    String topic = orderedTopic();
    Topics.Layout layout = layouts.get(topic);
    if (layout != null && layout.partitions() > 1) {
      throw new SourceSetupException(
          "the topic %s has %d partitions, and order holds only within one; %s%s"
              .formatted(
                  topic,
                  layout.partitions(),
                  transactionTopic == null
                      ? Connector.NEEDS_METADATA
                      : "set the connector's topic.transaction to name a topic with one partition",
                  Connector.SHARED));
    }
  }

  static Coverage refused(Problem problem) {
    return new Coverage.Refused(problem, false);
  }

  /** Refuses with advice that would change what the topics hold. */
  private static Coverage shared(String cause, List<String> statements) {
    String warning =
        statements.isEmpty() ? Connector.SHARED : Connector.SHARED.replace("that", "mending that");
    return refused(new Problem(cause + warning, statements));
  }

  private static Map<String, Followed> members(
      Connector connector, Table table, List<Attribute> key) throws SourceSetupException {
    Map<String, Format> formats = new HashMap<>();
    for (Attribute column : key) {
      formats.put(column.name(), Objects.requireNonNull(connector.format(column)));
    }
    Map<String, Followed> members = new HashMap<>();
    for (Map.Entry<TableName, Long> member : names(table).entrySet()) {
      TableName name = member.getKey();
      members.put(
          name.schema() + "." + name.table(),
          new Followed(member.getValue(), connector.topic(name), formats));
    }
    return members;
  }

  private static Map<TableName, Long> names(Table table) {
    Map<TableName, Long> names = new LinkedHashMap<>();
    table.members().stream()
        .filter(Member::holdsRows)
        .forEach(member -> names.put(TableName.parse(member.name()), member.oid()));
    return names;
  }
}
