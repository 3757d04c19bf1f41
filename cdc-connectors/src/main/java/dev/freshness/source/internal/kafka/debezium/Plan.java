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
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which topics are read, and for which tables.
 *
 * @param transactionTopic null if the proof rests on a single partition instead
 * @param tables by {@code schema.table}, as records name them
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

  /** Returns the plan that reads only marks. */
  static Plan of(Connector connector) throws SourceSetupException {
    return new Plan(connector.messageTopic(), connector.transactionTopic(), Map.of());
  }

  /** Returns the plan that meets just these {@link #needs}. */
  Plan with(Collection<Map<String, Followed>> needs) {
    Map<String, Followed> all = new HashMap<>();
    needs.forEach(need -> need.forEach((name, table) -> all.merge(name, table, Followed::with)));
    return new Plan(messageTopic, transactionTopic, all);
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
    Publication publication = catalog.publication();
    Member top = table.members().get(0);
    if (publication.viaRoot()
        && (top.isPartition() || !(top.holdsRows() || top.listed() || publication.allTables()))) {
      return refused(
          Problem.of(
              "the publication %s names changes by a partition's root, so a keyspace must be on a"
                      .formatted(publication.name())
                  + " root that it publishes, which %s is not".formatted(table.name())));
    }
    try {
      for (TableName name : names(table, publication).keySet()) {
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
    List<Publication.Repair> repairs = publication.repairsAllowingRoot(table);
    if (!repairs.isEmpty()) {
      String cause =
          "the connector's publication %s does not publish every change of %s"
              .formatted(publication.name(), table.name());
      return shared(cause, Publication.statements(repairs));
    }
    return new Coverage.Covered(covered.key(), covered.columns(), NO_PUSHES);
  }

  /** Returns what must be read for a capture with this coverage. */
  static Map<String, Followed> needs(
      Connector connector, Capture capture, Catalog catalog, Coverage coverage) {
    if (!(coverage instanceof Coverage.Covered covered)) {
      return Map.of();
    }
    Map<String, Followed> needs = new HashMap<>();
    try {
      Map<String, Format> formats = new HashMap<>();
      for (Attribute column : covered.key()) {
        formats.put(column.name(), Objects.requireNonNull(connector.format(column)));
      }
      for (Map.Entry<TableName, Long> member :
          names(catalog.table(capture.table()), catalog.publication()).entrySet()) {
        TableName name = member.getKey();
        needs.put(
            name.schema() + "." + name.table(),
            new Followed(member.getValue(), connector.topic(name), formats));
      }
    } catch (SourceSetupException e) {
      throw new IllegalStateException("its coverage has read these settings before", e);
    }
    return needs;
  }

  boolean meets(Map<String, Followed> needs) {
    return needs.entrySet().stream()
        .allMatch(
            need -> {
              Followed planned = tables.get(need.getKey());
              return planned != null && planned.includes(need.getValue());
            });
  }

  /** Returns the names of the tables that the other plan does not read, or takes for others. */
  Set<String> tablesNotIn(Plan other) {
    Set<String> names = new HashSet<>();
    tables.forEach(
        (name, table) -> {
          Followed before = other.tables.get(name);
          if (before == null || before.oid() != table.oid()) {
            names.add(name);
          }
        });
    return names;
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
    String warning = statements.isEmpty() ? Connector.SHARED : Connector.MENDING;
    return refused(new Problem(cause + warning, statements));
  }

  /** Returns the names under which the table's changes are published, and their oids. */
  private static Map<TableName, Long> names(Table table, Publication publication) {
    Map<TableName, Long> names = new LinkedHashMap<>();
    table.members().stream()
        .filter(member -> publication.viaRoot() ? member.partitionOf() == 0 : member.holdsRows())
        .forEach(member -> names.put(TableName.parse(member.name()), member.oid()));
    return names;
  }
}
