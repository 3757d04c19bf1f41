package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** One running broker is told of another bottleneck, and what its agent receives changes. */
class BottleneckTest {
  private static final Duration BOUND = Duration.ofSeconds(5);

  /** Changes between two reads: too many to push for their bytes, though not for a miss's time. */
  private static final int LONG_RUN = 8;

  private static Deployment deployment;
  private static BrokerProcess broker;
  private static FreshnessAgent agent;
  private static Keyspace small;
  private static Keyspace large;

  private record Keyspace(ItemTable table, JudgedCache cache) {}

  private record Received(long updates, long invalidates, long loads) {}

  @BeforeAll
  static void start() {
    deployment = new Deployment();
    ItemTable smallRows = deployment.table("small_rows", 3);
    ItemTable largeRows = ItemTable.create(deployment.pool(), "large_rows", 1, "x".repeat(200_000));
    // Otherwise the log leaves an unchanged large column out, and no update is possible at all.
    deployment.database().execute("ALTER TABLE large_rows REPLICA IDENTITY FULL");
    broker = deployment.broker(smallRows.keyspace(BOUND), largeRows.keyspace(BOUND)).start();
    agent = deployment.agent(broker.address());
    small = new Keyspace(smallRows, JudgedCache.of(agent, smallRows, BOUND).awaitProven());
    large = new Keyspace(largeRows, JudgedCache.of(agent, largeRows, BOUND).awaitProven());
  }

  @AfterEach
  void thePromiseWasKept() {
    small.cache.assertPromiseKept();
  }

  @AfterAll
  static void stop() {
    deployment.close();
  }

  private static void configure(String bottleneck, String unit, String... more) {
    String settings = String.join(", ", "bottleneck: " + bottleneck, String.join(", ", more));
    broker.configure(
        deployment.file(
            small.table.keyspace(BOUND, settings), large.table.keyspace(BOUND, settings)));
    Eventually.holds(
        () -> {
          for (Keyspace keyspace : new Keyspace[] {small, large}) {
            var status = broker.status(keyspace.table.name());
            assertThat(status.required("bottleneck").asText()).isEqualTo(bottleneck);
            assertThat(status.requiredAt("/costs/unit").asText()).isEqualTo(unit);
          }
        });
  }

  /** Changes the key in so many batches, reads it, and returns what the agent met with. */
  private static Received run(Keyspace keyspace, int key, int batches) {
    keyspace.cache.read(key);
    Received before = total(keyspace);
    for (int batch = 0; batch < batches; batch++) {
      agent.sync(BOUND);
      keyspace.table.write(key);
    }
    agent.sync(BOUND);
    assertThat(keyspace.cache.read(key)).isEqualTo(keyspace.table.ledger().latest(key));
    Received after = total(keyspace);
    return new Received(
        after.updates - before.updates,
        after.invalidates - before.invalidates,
        after.loads - before.loads);
  }

  private static Received total(Keyspace keyspace) {
    var stats = keyspace.cache.cache().stats();
    return new Received(stats.updates(), stats.invalidates(), keyspace.cache.loads());
  }

  private static void settlesOn(Received expected, Keyspace keyspace, int key, int batches) {
    Eventually.holds(
        () -> {
          for (int repeat = 0; repeat < 3; repeat++) {
            assertThat(run(keyspace, key, batches)).isEqualTo(expected);
          }
        });
  }

  @Test
  void aChangeOfBottleneckChangesTheDecisionOnTheSameTraffic() {
    configure("network", "bytes");
    settlesOn(new Received(0, 1, 1), small, 0, LONG_RUN);
    configure("database", "nanoseconds");
    settlesOn(new Received(LONG_RUN, 0, 0), small, 0, LONG_RUN);
  }

  @Test
  void largeRowsTurnToInvalidatesUnderNetworkWhileSmallOnesDoNot() {
    configure("latency", "nanoseconds");
    settlesOn(new Received(1, 0, 0), large, 0, 1);
    configure("network", "bytes");
    settlesOn(new Received(0, 1, 1), large, 0, 1);
    settlesOn(new Received(1, 0, 0), small, 1, 1);
    large.cache.assertPromiseKept();
  }

  @Test
  void fixedCostsOverrideTheBottleneck() {
    configure("network", "configured", "costs: {update: 1, invalidate: 1, miss: 1000}");
    settlesOn(new Received(LONG_RUN, 0, 0), small, 2, LONG_RUN);
  }
}
