package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.CacheStats;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class PolicyTest {
  private static final Duration BOUND = Duration.ofMillis(400);

  @RegisterExtension final SharedBroker broker = new SharedBroker();

  private static long messages(JudgedCache cache) {
    CacheStats stats = cache.cache().stats();
    return stats.updates() + stats.invalidates();
  }

  @Test
  void inOneKeyspaceAReadHeavyKeyGetsUpdatesAndAWriteHeavyOneAnInvalidateAndThenSilence() {
    ItemTable table = broker.table(2);
    // In bytes the costs do not depend on how busy the machine is.
    broker.serve(table.keyspace(BOUND, "bottleneck: network"));
    FreshnessAgent agent = broker.agent();
    // A cache for each key, so that their counts are apart.
    JudgedCache readHeavy = JudgedCache.of(agent, table, BOUND).awaitProven();
    JudgedCache writeHeavy = JudgedCache.of(agent, table, BOUND).awaitProven();
    broker
        .own(new Traffic())
        .paced(200, random -> readHeavy.read(0))
        .paced(5, random -> table.write(0))
        .paced(50, random -> table.write(1));

    // Each round reads the write-heavy key once, so the first rounds teach the broker.
    Eventually.holds(
        () -> {
          CacheStats before = writeHeavy.cache().stats();
          CacheStats hotBefore = readHeavy.cache().stats();
          writeHeavy.read(1);
          Waits.sleep(BOUND.multipliedBy(6));
          CacheStats after = writeHeavy.cache().stats();
          CacheStats hotAfter = readHeavy.cache().stats();

          assertThat(after.invalidates() - before.invalidates()).isOne();
          assertThat(after.updates()).isEqualTo(before.updates());
          assertThat(hotAfter.updates() - hotBefore.updates()).isGreaterThan(4);
          assertThat(hotAfter.invalidates()).isEqualTo(hotBefore.invalidates());
          assertThat(hotAfter.loads()).isEqualTo(hotBefore.loads());
        });
    readHeavy.assertPromiseKept();
    writeHeavy.assertPromiseKept();
  }

  @Test
  void anSloMovesKeysToUpdatesUntilItIsMet() {
    ItemTable table = broker.table(20);
    String dearUpdates = "costs: {update: 100, invalidate: 1, miss: 1}";
    broker.serve(table.keyspace(BOUND, dearUpdates));
    JudgedCache cache = JudgedCache.of(broker.agent(), table, BOUND).awaitProven();
    broker
        .own(new Traffic())
        .paced(500, random -> cache.read(random.nextInt(table.keys())))
        .paced(100, random -> table.write(random.nextInt(table.keys())));

    Eventually.holds(
        () -> {
          Window window = watch(cache);
          assertThat(window.staleMissRatio).isGreaterThan(0.05);
          assertThat(window.updates).isZero();
        });
    broker.serve(table.keyspace(BOUND, dearUpdates, "slo: {max-stale-miss-ratio: 0.02}"));
    Eventually.holds(
        () -> {
          Window window = watch(cache);
          assertThat(window.staleMissRatio).isLessThanOrEqualTo(0.02);
          assertThat(window.updates).isGreaterThan(20);
        });
    cache.assertPromiseKept();
  }

  private record Window(double staleMissRatio, long updates) {}

  private static Window watch(JudgedCache cache) {
    CacheStats before = cache.cache().stats();
    Waits.sleep(BOUND.multipliedBy(3));
    CacheStats after = cache.cache().stats();
    double staleMisses = (double) (after.staleMisses() - before.staleMisses());
    return new Window(
        staleMisses / (staleMisses + (double) (after.hits() - before.hits())),
        after.updates() - before.updates());
  }

  /** jetcache#972 */
  @Test
  void readsCauseNoMessagesAndTenThousandWritesInOneBatchCauseOne() {
    // Only sync cuts a batch within such a bound.
    Duration bound = Duration.ofHours(1);
    ItemTable table = broker.table(1);
    broker.serve(table.keyspace(bound));
    FreshnessAgent agent = broker.agent();
    FreshnessAgent other = broker.agent();
    JudgedCache cache = JudgedCache.of(agent, table, bound).awaitProven();
    JudgedCache othersCache = JudgedCache.of(other, table, bound).awaitProven();

    for (int i = 0; i < 1_000; i++) {
      cache.read(0);
      othersCache.read(0);
    }
    assertThat(agent.sync(Waits.PATIENCE) && other.sync(Waits.PATIENCE)).isTrue();
    assertThat(messages(cache) + messages(othersCache)).isZero();

    long changesBefore = broker.process().status(table.name()).required("changes").asLong();
    broker
        .database()
        .execute(
            """
            DO $$ BEGIN FOR i IN 1..10000 LOOP
              UPDATE %s SET version = i;
              COMMIT;
            END LOOP; END $$
            """
                .formatted(table.name()));
    assertThat(agent.sync(Waits.PATIENCE)).isTrue();
    assertThat(broker.process().status(table.name()).required("changes").asLong() - changesBefore)
        .isEqualTo(10_000);
    assertThat(messages(cache)).isOne();
    assertThat(cache.read(0)).isEqualTo(10_000);
  }
}
