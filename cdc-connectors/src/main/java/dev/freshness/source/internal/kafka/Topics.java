package dev.freshness.source.internal.kafka;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/** Looks at topics, and creates them. It asks Kafka each time, and remembers nothing. */
public final class Topics implements AutoCloseable {
  /**
   * A topic as it now is.
   *
   * @param id new if the topic has been deleted and created again
   */
  public record Layout(Uuid id, int partitions) {}

  private static final Duration CHECK_PATIENCE = Duration.ofSeconds(3);

  private final Admin admin;

  private Topics(KafkaSettings settings) throws SourceSetupException {
    admin = Clients.admin(settings);
  }

  /** Opens a client that the epoch owns. Its calls fail at once when the epoch ends. */
  public static Topics open(KafkaSettings settings, Epoch epoch) throws SourceSetupException {
    Topics topics = new Topics(settings);
    epoch.onEnd(() -> epoch.spawn("freshness-kafka-close", topics::close));
    return topics;
  }

  /**
   * Returns those of the topics that exist, or none if Kafka does not answer soon.
   *
   * @throws SourceSetupException if the settings cannot work, or Kafka turns the client down
   */
  public static Map<String, Layout> check(KafkaSettings settings, Collection<String> names)
      throws SourceSetupException {
    try (Topics topics = new Topics(settings)) {
      return topics.describe(
          names, new DescribeTopicsOptions().timeoutMs((int) CHECK_PATIENCE.toMillis()));
    } catch (ExecutionException | KafkaException e) {
      Clients.requireAdmitted(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return Map.of();
  }

  /** Returns those of the topics that exist. */
  public Map<String, Layout> describe(Collection<String> names)
      throws ExecutionException, InterruptedException {
    return describe(names, new DescribeTopicsOptions());
  }

  private Map<String, Layout> describe(Collection<String> names, DescribeTopicsOptions options)
      throws ExecutionException, InterruptedException {
    Map<String, Layout> layouts = new HashMap<>();
    for (KafkaFuture<TopicDescription> answer :
        admin.describeTopics(names, options).topicNameValues().values()) {
      try {
        TopicDescription topic = answer.get();
        layouts.put(topic.name(), new Layout(topic.topicId(), topic.partitions().size()));
      } catch (ExecutionException e) {
        if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
          throw e;
        }
      }
    }
    return layouts;
  }

  public Collection<Node> nodes() throws ExecutionException, InterruptedException {
    return admin.describeCluster().nodes().get();
  }

  /** Creates the topic unless it exists, with the cluster's usual replication. */
  public void create(String name, int partitions, Map<String, String> settings)
      throws ExecutionException, InterruptedException {
    NewTopic topic = new NewTopic(name, Optional.of(partitions), Optional.empty());
    try {
      admin.createTopics(List.of(topic.configs(settings))).all().get();
    } catch (ExecutionException e) {
      if (!(e.getCause() instanceof TopicExistsException)) {
        throw e;
      }
    }
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }
}
