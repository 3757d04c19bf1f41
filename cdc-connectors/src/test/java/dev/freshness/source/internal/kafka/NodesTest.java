package dev.freshness.source.internal.kafka;

import static dev.freshness.source.internal.kafka.SharedKafka.KAFKA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.Kafka;
import dev.freshness.harness.internal.Ports;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.apache.kafka.common.Node;
import org.junit.jupiter.api.Test;

class NodesTest {
  private final String topic = "nodes-" + UUID.randomUUID();
  private final Set<String> topics = Set.of(topic, topic + "-absent");

  @Test
  void aPartitionThatOneNodeKnowsOfShowsThoughTheNodeFirstAskedDoesNot() throws Exception {
    KAFKA.ensureTopic(topic, 1);
    try (Kafka.Follower follower = KAFKA.addNode()) {
      List<Node> first = List.of(follower.node());
      follower.controllerLink().stall();
      KAFKA.addPartitions(topic, 1);

      try (Nodes nodes = new Nodes(SharedKafka.plain(), first, () -> false)) {
        assertThat(nodes.describe(topics).get(topic).partitions()).isEqualTo(2);
      }
    }
  }

  @Test
  void nodesAreAskedOverTlsAndSaslAndOneThatHasLeftIsNotWaitedFor() throws Exception {
    KAFKA.ensureTopic(topic, 2);
    KafkaSettings secure =
        SharedKafka.secure("username=\"freshness\" password=\"" + SharedKafka.PASSWORD + "\";");
    int port = Integer.parseInt(KAFKA.secureAddress().replaceFirst(".*:", ""));
    List<Node> listed =
        List.of(new Node(1, Ports.HOST, port), new Node(9, Ports.HOST, Ports.free()));

    try (Nodes nodes = new Nodes(secure, listed, () -> false)) {
      assertThat(nodes.describe(topics)).hasSize(1).isEqualTo(Topics.check(secure, topics));
    }
  }
}
