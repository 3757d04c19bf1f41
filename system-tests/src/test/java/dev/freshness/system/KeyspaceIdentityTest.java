package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A keyspace's name comes to stand for other data, or stands for two things at once. */
class KeyspaceIdentityTest {
  private static final Duration BOUND = Duration.ofMillis(400);

  @RegisterExtension final SharedBroker broker = new SharedBroker();

  private static void awaitReason(JudgedCache cache, String reason) {
    Eventually.holds(() -> assertThat(cache.cache().status().reason()).contains(reason));
  }

  @Test
  void aCacheKeepsItsKeyAndItsBoundThroughReloads() {
    ItemTable table = broker.table(2);
    broker.database().execute("ALTER TABLE " + table.name() + " REPLICA IDENTITY FULL");
    broker.serve(table.keyspace(BOUND));
    FreshnessAgent agent = broker.agent();
    var lenient = agent.cache(table.name(), Long.class).bound(Duration.ofMinutes(10));
    JudgedCache cache = JudgedCache.of(lenient, table, BOUND).awaitProven();

    broker.serve(table.keyspace(BOUND, "key: [version]"));
    awaitReason(cache, "from [id] to [version]");
    cache.awaitTtl(1);

    broker.serve(broker.table(1).keyspace(BOUND));
    awaitReason(cache, "key has changed");
    Eventually.holds(() -> assertThat(cache.cache().status().broker()).isEmpty());
    cache.awaitTtl(1);

    broker.serve(table.keyspace(BOUND));
    cache.awaitRetained(2, 1);
    cache.assertPromiseKept();
  }

  @Test
  void twoShardsProveOnlyTheCachesThatNameThemAndSyncWaitsForABrokerToStart() {
    ItemTable east = broker.table(2);
    broker.serve(east.keyspace(BOUND));
    Deployment shard = broker.own(new Deployment());
    ItemTable west = shard.table(east.name(), 2);
    BrokerProcess westBroker = shard.broker(west.keyspace(BOUND)).launch();
    FreshnessAgent agent =
        broker.own(
            FreshnessAgent.builder()
                .brokers(broker.process().address(), westBroker.address())
                .build());
    var builder = agent.cache(west.name(), Long.class).brokers(westBroker.address());
    JudgedCache named = JudgedCache.of(builder, west, BOUND);
    assertThat(agent.sync(Waits.PATIENCE)).isTrue();
    named.awaitRetained(2, 1);

    JudgedCache unnamed = JudgedCache.of(agent, west, BOUND);
    awaitReason(unnamed, "brokers disagree");
    westBroker.close();
    awaitReason(named, "no stream");
    west.write(1);
    unnamed.awaitTtl(1);

    assertThat(unnamed.cache().status().reason()).contains("brokers disagree");
    unnamed.assertPromiseKept();
    named.assertPromiseKept();
  }
}
