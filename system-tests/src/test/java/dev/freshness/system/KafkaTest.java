package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Kafka;
import dev.freshness.harness.internal.RelayProcess;
import dev.freshness.harness.internal.Traffic;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The relay command, two brokers that read its topic, and one agent that uses both. */
class KafkaTest {
  private static final Duration BOUND = Duration.ofSeconds(2);
  private static final int KEYS = 40;
  private static final int[] UNCHANGED = IntStream.range(1, KEYS).toArray();

  @Test
  void brokersSplitKeyspacesAndAnAgentKeepsItsEntriesWhenOneDies() throws Exception {
    try (Deployment deployment = new Deployment()) {
      Kafka kafka = deployment.own(Kafka.start());
      ItemTable shared = deployment.table("shared", KEYS);
      ItemTable left = deployment.table("lefts", 2);
      ItemTable right = deployment.table("rights", 2);
      RelayProcess relay =
          deployment.own(
              new RelayProcess(
                  deployment.database(), kafka, List.of(shared, left), BrokerProcess.SHORT_LIVED));
      String file = relay.brokerSource() + "keyspaces:\n" + shared.keyspace(BOUND);
      BrokerProcess first = deployment.own(new BrokerProcess(file + left.keyspace(BOUND))).launch();
      BrokerProcess second =
          deployment.own(new BrokerProcess(file + right.keyspace(BOUND))).launch();
      first.awaitReady();
      second.awaitReady();
      FreshnessAgent agent =
          deployment.own(
              FreshnessAgent.builder().brokers(first.address(), second.address()).build());
      JudgedCache both = JudgedCache.of(agent, shared, BOUND);
      JudgedCache onFirst = JudgedCache.of(agent, left, BOUND);
      JudgedCache onSecond = JudgedCache.of(agent, right, BOUND);

      Eventually.holds(
          () ->
              assertThat(onSecond.cache().status().reason()).contains("not forward public.rights"));
      relay.forward(List.of(shared, left, right));
      assertThat(onFirst.awaitProven().cache().status().broker()).hasValue(first.address());
      assertThat(onSecond.awaitProven().cache().status().broker()).hasValue(second.address());

      Traffic traffic = deployment.own(new Traffic());
      JudgedCache changing = JudgedCache.of(agent, shared, BOUND);
      Map.of(shared, changing, left, onFirst, right, onSecond)
          .forEach(
              (table, cache) -> {
                traffic.paced(20, random -> table.write(0));
                traffic.paced(100, random -> cache.read(0));
              });
      both.awaitRetained(2, UNCHANGED);

      boolean firstServes = both.cache().status().broker().orElseThrow().equals(first.address());
      BrokerProcess survivor = firstServes ? second : first;
      long loads = both.loads();
      (firstServes ? first : second).process().kill();
      // Unread entries are not loaded, so however slow the machine, only a cold move shows below.
      Eventually.holds(
          () ->
              assertThat(survivor.status("shared").required("watches").asInt())
                  .isGreaterThanOrEqualTo(UNCHANGED.length));
      assertThat(both.loads()).isEqualTo(loads);
      both.awaitRetained(2, UNCHANGED);
      assertThat(both.cache().status().broker()).hasValue(survivor.address());

      shared.write(1);
      both.loadsWhileReading(BOUND.plusMillis(100), 1);
      traffic.close();
      Stream.of(both, changing, onFirst, onSecond).forEach(JudgedCache::assertPromiseKept);
      assertThat(relay.process().stop()).isZero();
      assertThat(relay.process().output()).doesNotContain(deployment.database().password());
      assertThat(
              deployment
                  .database()
                  .query(
                      "SELECT count(*) FROM pg_replication_slots WHERE database = current_database()"))
          .isEqualTo("0");
    }
  }
}
