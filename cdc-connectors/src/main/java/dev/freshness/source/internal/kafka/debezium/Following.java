package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Greeting;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.Nodes;
import dev.freshness.source.internal.kafka.Tail;
import dev.freshness.source.internal.kafka.Topics;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.log.LogEntry;
import dev.freshness.source.internal.postgres.proof.Prover;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what one epoch reads in step with its keyspaces and with Kafka, on one thread. A new table,
 * topic or partition disturbs no other keyspace: until its changes arrive, the counts hold marks
 * back. Only the topic whose order counts must stay as it is.
 */
final class Following {
  private static final Duration CHECK_INTERVAL = Duration.ofMillis(500);

  private final Epoch epoch;
  private final Connector connector;
  private final Ground ground;
  private final Nodes nodes;
  private final Tail tail;

  /** By keyspace. */
  private final Map<String, Map<String, Plan.Followed>> needs = new HashMap<>();

  private final Map<String, Topics.Layout> layouts;
  private Plan plan;
  private @Nullable Object plannedRequests;
  private long checkedNanos = System.nanoTime();

  /** Returns once all that is written from now on will be read. */
  Following(
      Epoch epoch,
      KafkaSettings kafka,
      Connector connector,
      Ground ground,
      List<Capture> captures,
      Catalog catalog)
      throws SourceSetupException, ExecutionException, InterruptedException {
    this.epoch = epoch;
    this.connector = connector;
    this.ground = ground;
    for (Capture capture : captures) {
      Coverage coverage = Plan.cover(connector, capture, catalog);
      needs.put(capture.keyspace(), Plan.needs(connector, capture, catalog, coverage));
    }
    plan = Plan.of(connector).with(needs.values());
    try (Topics topics = Topics.open(kafka, epoch)) {
      nodes = Nodes.open(kafka, topics.nodes(), epoch);
    }
    layouts = nodes.describe(plan.topics());
    plan.requireOrder(layouts);
    tail = Tail.open(kafka, layouts, epoch);
  }

  TopicReader open(Documents documents, Greeting greeting, Runnable onUnreadable)
      throws SourceSetupException {
    EventReader events = new EventReader(plan, connector, documents);
    return new TopicReader(epoch, plan, tail, events, greeting.nonce(), onUnreadable);
  }

  /** Waits a moment for entries, and ends the epoch if their nonces must not count. */
  List<LogEntry> poll(TopicReader reader)
      throws SQLException, SourceSetupException, InterruptedException {
    List<LogEntry> entries = reader.poll();
    if (System.nanoTime() - checkedNanos > CHECK_INTERVAL.toNanos()) {
      check(plan.topics());
      checkedNanos = System.nanoTime();
    } else if (entries.stream().anyMatch(LogEntry.Nonce.class::isInstance)) {
      check(Set.of(plan.orderedTopic()));
    }
    return entries;
  }

  /** Hands entries to the prover until the epoch is over. */
  @SuppressWarnings("ReferenceEquality") // The requests stay the same object until they change.
  void feed(TopicReader reader, Prover prover) throws Exception {
    prover.coverBy(this::cover);
    while (!epoch.isOver()) {
      List<LogEntry> entries = poll(reader);
      if (!entries.isEmpty()) {
        prover.accept(entries);
      }
      if (plannedRequests != epoch.requests()) {
        plannedRequests = epoch.requests();
        replan(reader, prover);
      }
    }
  }

  private Coverage cover(Capture capture, Catalog catalog) {
    Coverage coverage = Plan.cover(connector, capture, catalog);
    Map<String, Plan.Followed> need = Plan.needs(connector, capture, catalog, coverage);
    if (!need.equals(needs.put(capture.keyspace(), need))) {
      plannedRequests = null;
    }
    return plan.meets(need)
        ? coverage
        : Plan.refused(Problem.of("the broker is about to read its table's changes"));
  }

  private void replan(TopicReader reader, Prover prover) throws SQLException {
    needs
        .keySet()
        .retainAll(new HashSet<>(epoch.captures().stream().map(Capture::keyspace).toList()));
    Plan next = plan.with(needs.values());
    if (next.equals(plan)) {
      return;
    }
    Set<String> added = next.topics();
    added.removeAll(plan.topics());
    layouts.keySet().retainAll(next.topics());
    if (!added.isEmpty()) {
      layouts.putAll(nodes.describe(added));
    }
    tail.follow(layouts, /* fromStart= */ false);
    plan = next;
    prover.coverBy(this::cover);
    prover.accept(reader.follow(next, ground.endOfLog()));
    epoch.requestMark();
  }

  private void check(Set<String> topics)
      throws SQLException, SourceSetupException, InterruptedException {
    String change = ground.change();
    if (change != null) {
      epoch.end(change);
      return;
    }
    Map<String, Topics.Layout> now = nodes.describe(topics);
    plan.requireOrder(now);
    boolean grown = false;
    for (String topic : topics) {
      Topics.Layout known = layouts.get(topic);
      Topics.Layout layout = now.get(topic);
      if (known != null && (layout == null || !layout.id().equals(known.id()))) {
        epoch.end("the topic %s has been deleted".formatted(topic));
      } else if (layout != null && (known == null || layout.partitions() > known.partitions())) {
        // Kafka Connect creates a topic when it first has something to write there.
        layouts.put(topic, layout);
        grown = true;
      }
    }
    if (grown) {
      tail.follow(layouts, /* fromStart= */ true);
    }
  }
}
