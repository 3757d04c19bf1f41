package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAccumulator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class BrokerRestartTest {
  private static final Duration BOUND = Duration.ofMillis(500);

  private final Deployment deployment = new Deployment();

  @AfterEach
  void stop() {
    deployment.close();
  }

  /** hazelcast#584, and then a crash. */
  @Test
  void aServiceIsOnTtlAndSaysSoWhileItsBrokerIsAwayAndRetainsWhenItIsBack() {
    ItemTable table = deployment.table("items", 2);
    BrokerProcess broker = deployment.broker(table.keyspace(BOUND));
    FreshnessAgent agent = deployment.agent(broker.address());
    JudgedCache cache = JudgedCache.of(agent, table, BOUND);
    JudgedCache withOwnBound =
        JudgedCache.of(agent.cache("items", Long.class).bound(BOUND), table, BOUND);
    JudgedCache misnamed =
        JudgedCache.of(agent.cache("itmes", Long.class).bound(BOUND), table, BOUND);

    assertThat(cache.cache().status().reason()).contains(broker.address());
    cache.read(0);
    cache.read(0);
    assertThat(cache.loads()).as("with no bound known").isEqualTo(2);
    withOwnBound.awaitTtl(0);
    Eventually.holds(
        () -> {
          withOwnBound.read(0);
          assertThat(withOwnBound.cache().stats().ownTtlHits()).isPositive();
        });

    broker.start();
    cache.awaitRetained(2, 0, 1);
    assertThat(misnamed.cache().status().reason()).contains("no keyspace itmes");
    misnamed.awaitTtl(0);

    try (Traffic traffic = new Traffic()) {
      traffic.paced(20, random -> table.write(1)).paced(200, random -> cache.read(1));
      broker.process().kill();
      Waits.sleep(BOUND.multipliedBy(2));
      broker.start();
      cache.awaitProven();
    }
    cache.awaitRetained(3, 0, 1);

    broker.process().kill();
    cache.awaitTtl(0);
    Eventually.holds(
        () -> assertThat(cache.loadsWhileReading(Duration.ZERO, 0)).as("within T").isZero());
    List.of(cache, withOwnBound, misnamed).forEach(JudgedCache::assertPromiseKept);
  }

  /** redisson#4731 */
  @Test
  void aThousandSubscriptionsAllRecoverSpreadOutAndWithCappedLoad() {
    int agents = 50;
    int cachesEach = 20;
    int loadCap = 2;
    Duration bound = Duration.ofSeconds(2);
    ItemTable table = deployment.table("items", 1);
    BrokerProcess broker = deployment.broker(table.keyspace(bound)).start();
    ItemLoader loader = table.loader();
    LongAccumulator mostAtOnce = new LongAccumulator(Math::max, 0);
    List<FreshCache<Long, Item>> caches = new ArrayList<>();
    for (int i = 0; i < agents; i++) {
      FreshnessAgent agent =
          deployment.own(
              FreshnessAgent.builder()
                  .brokers(broker.address())
                  .maxConcurrentLoads(loadCap)
                  .build());
      AtomicInteger running = new AtomicInteger();
      for (int j = 0; j < cachesEach; j++) {
        caches.add(
            agent
                .cache("items", Long.class)
                .build(
                    id -> {
                      mostAtOnce.accumulate(running.incrementAndGet());
                      try {
                        Waits.sleep(Duration.ofMillis(2));
                        return loader.load(id);
                      } finally {
                        running.decrementAndGet();
                      }
                    }));
      }
    }
    awaitProven(caches);
    assertThat(readAll(caches)).containsOnly(0L);

    broker.process().kill();
    table.write(0);
    broker.launch();
    Waits.sleep(bound);
    long loadsBefore = loader.loads();
    long start = System.nanoTime();
    assertThat(readAll(caches)).containsOnly(1L);
    long boundsTaken = (System.nanoTime() - start) / bound.toNanos();
    assertThat(loader.loads() - loadsBefore)
        .as("three readers share a load")
        .isBetween(1_000L, 1_000 * (1 + boundsTaken));

    broker.awaitReady();
    awaitProven(caches);
    assertThat(broker.status("items").required("subscribers").asInt()).isEqualTo(1_000);
    DoubleSummaryStatistics connectedSeconds = new DoubleSummaryStatistics();
    for (JsonNode agent : broker.status().required("agents")) {
      connectedSeconds.accept(agent.required("connectedSeconds").asDouble());
    }
    assertThat(connectedSeconds.getMax() - connectedSeconds.getMin()).isGreaterThan(0.1);

    Eventually.holds(
        () -> {
          readAll(caches);
          long loads = loader.loads();
          Waits.sleep(bound.plusMillis(100));
          assertThat(readAll(caches)).containsOnly(1L);
          assertThat(loader.loads()).isEqualTo(loads);
        });
    assertThat(mostAtOnce.get()).isEqualTo(loadCap);
  }

  private static void awaitProven(List<FreshCache<Long, Item>> caches) {
    Eventually.holds(
        () -> assertThat(caches.stream().filter(c -> !c.status().isProven()).count()).isZero());
  }

  /** Has three readers ask each cache at once, and returns the versions that they got. */
  private static List<Long> readAll(List<FreshCache<Long, Item>> caches) {
    List<CompletableFuture<Item>> reads = new ArrayList<>();
    for (FreshCache<Long, Item> cache : caches) {
      reads.addAll(List.of(cache.getAsync(0L), cache.getAsync(0L), cache.getAsync(0L)));
    }
    return reads.stream().map(read -> read.join().version()).toList();
  }
}
