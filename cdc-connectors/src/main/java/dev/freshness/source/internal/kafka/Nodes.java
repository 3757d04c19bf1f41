package dev.freshness.source.internal.kafka;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.apache.kafka.clients.ClientResponse;
import org.apache.kafka.clients.NetworkClient;
import org.apache.kafka.clients.NetworkClientUtils;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.protocol.Errors;
import org.apache.kafka.common.requests.MetadataRequest;
import org.apache.kafka.common.requests.MetadataResponse;
import org.apache.kafka.common.utils.Time;

/**
 * Asks every node of a cluster how topics are laid out. Nodes learn of a new partition one by one,
 * so a producer may know of it from one while another still denies it. Kafka's admin client asks
 * whichever node it likes, so this uses the client that lies under that one.
 */
public final class Nodes implements AutoCloseable {
  /** A node that has crashed stays listed for 9 s, unless the cluster is set up otherwise. */
  private static final Duration PATIENCE = Duration.ofSeconds(15);

  private static final Duration REPEAT_INTERVAL = Duration.ofMillis(500);
  private static final long POLL_MILLIS = 50;

  private final Metrics metrics = new Metrics();
  private final NetworkClient client;
  private final BooleanSupplier cancelled;
  private final Set<String> asked = new HashSet<>();
  private Collection<Node> listed;

  Nodes(KafkaSettings settings, Collection<Node> listed, BooleanSupplier cancelled)
      throws SourceSetupException {
    this.listed = listed;
    this.cancelled = cancelled;
    client = Clients.network(settings, metrics);
  }

  /** Opens a client that the epoch owns. It starts with these nodes, and follows the cluster. */
  public static Nodes open(KafkaSettings settings, Collection<Node> listed, Epoch epoch)
      throws SourceSetupException {
    return epoch.own(new Nodes(settings, listed, epoch::isOver));
  }

  /**
   * Returns those of the topics that any node knows of, each with the most partitions that any node
   * gives it.
   */
  public synchronized Map<String, Topics.Layout> describe(Set<String> topics) {
    // An answer to an earlier question would pass for one to this.
    asked.stream().filter(client::hasInFlightRequests).forEach(client::close);
    asked.clear();
    long askedNanos = System.nanoTime();
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    MetadataRequest.Builder question = new MetadataRequest.Builder(List.copyOf(topics), false);
    Map<String, MetadataResponse> answers = new HashMap<>();
    while (!listed.stream().allMatch(node -> answers.containsKey(node.idString()))) {
      if (cancelled.getAsBoolean() || System.nanoTime() - deadline > 0) {
        throw new TimeoutException("a node does not answer");
      }
      long now = Time.SYSTEM.milliseconds();
      for (Node node : listed) {
        NetworkClientUtils.maybeThrowAuthFailure(client, node);
        if (!asked.contains(node.idString()) && client.ready(node, now)) {
          asked.add(node.idString());
          client.send(client.newClientRequest(node.idString(), question, now, true), now);
        }
      }
      for (ClientResponse response : client.poll(POLL_MILLIS, now)) {
        if (response.responseBody() instanceof MetadataResponse answer) {
          answers.put(response.destination(), answer);
        } else {
          asked.remove(response.destination());
        }
      }
      // While a node is silent, the others are asked again whether it is still in the cluster.
      if (System.nanoTime() - askedNanos > REPEAT_INTERVAL.toNanos()) {
        askedNanos = System.nanoTime();
        asked.removeIf(id -> answers.containsKey(id) && !client.hasInFlightRequests(id));
      }
      Set<Node> named = new HashSet<>();
      answers.values().forEach(answer -> named.addAll(answer.brokers()));
      if (!named.isEmpty()) {
        listed = named;
      }
    }
    Map<String, Topics.Layout> layouts = new HashMap<>();
    for (MetadataResponse answer : answers.values()) {
      for (MetadataResponse.TopicMetadata topic : answer.topicMetadata()) {
        if (topic.error() == Errors.NONE) {
          Topics.Layout layout =
              new Topics.Layout(topic.topicId(), topic.partitionMetadata().size());
          layouts.merge(topic.topic(), layout, Nodes::later);
        } else if (topic.error() != Errors.UNKNOWN_TOPIC_OR_PARTITION) {
          throw topic.error().exception("the topic " + topic.topic() + ": " + topic.error());
        }
      }
    }
    return layouts;
  }

  private static Topics.Layout later(Topics.Layout one, Topics.Layout other) {
    if (!one.id().equals(other.id())) {
      throw new KafkaException("a topic has been deleted and created again");
    }
    return one.partitions() > other.partitions() ? one : other;
  }

  @Override
  public synchronized void close() {
    client.close();
    metrics.close();
  }
}
