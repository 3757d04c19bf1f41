package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.List;
import java.util.random.RandomGenerator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BoundTest {
  private static final Duration BOUND = Duration.ofMillis(500);

  @RegisterExtension final SharedBroker broker = new SharedBroker();

  @ParameterizedTest
  @ValueSource(ints = {200, 2_000})
  void noReadIsOverTheBoundOrGoesBackwardsUnderConcurrentWritersAndReaders(int boundMillis) {
    Duration bound = Duration.ofMillis(boundMillis);
    ItemTable table = broker.table(200);
    broker.serve(table.keyspace(bound));
    FreshnessAgent invalidatedOnly = broker.agent();
    List<JudgedCache> caches =
        List.of(
            JudgedCache.of(broker.agent(), table, bound).awaitProven(),
            JudgedCache.withoutUpdates(invalidatedOnly, table, bound).awaitProven());
    Zipf popularity = new Zipf(table.keys());

    try (Traffic traffic = new Traffic()) {
      traffic.paced(150, random -> table.write(popularity.next(random)));
      traffic.paced(150, random -> table.write(random.nextInt(table.keys())));
      for (JudgedCache cache : caches) {
        traffic.paced(5_000, random -> cache.read(popularity.next(random)));
        traffic.paced(5_000, random -> cache.read(popularity.next(random)));
        traffic.paced(100, random -> readAnotherWay(cache, popularity.next(random), random));
      }
      Waits.sleep(bound.multipliedBy(2).plusSeconds(2));
      Eventually.holds(
          () -> {
            assertThat(caches.get(0).cache().stats().updates()).isGreaterThan(100);
            assertThat(caches.get(1).cache().stats().invalidates()).isGreaterThan(100);
          });
    }
    caches.forEach(JudgedCache::assertPromiseKept);
  }

  private static void readAnotherWay(JudgedCache judged, int key, RandomGenerator random) {
    FreshCache<Long, Item> cache = judged.cache();
    long id = key;
    // Tighter reads bring batches forward, so they are rare enough to leave most at their own pace.
    if (random.nextInt(300) == 0) {
      Duration tighter = Duration.ofMillis(random.nextInt(3) * 10L);
      judged.judge().read(key, tighter, unused -> cache.get(id, tighter).version());
    } else if (random.nextBoolean()) {
      judged.judge().read(key, unused -> cache.getAll(List.of(id, 0L, 1L)).get(id).version());
    } else {
      judged.judge().read(key, unused -> cache.getAsync(id).join().version());
    }
  }

  @Test
  void anUnchangedEntryIsServedForManyBoundsWithNoReloadWhileItsNeighbourChanges() {
    ItemTable table = broker.table(2);
    broker.serve(table.keyspace(BOUND));
    JudgedCache cache = JudgedCache.of(broker.agent(), table, BOUND);

    broker.own(new Traffic()).paced(50, random -> table.write(1));
    cache.awaitRetained(8, 0);
    cache.assertPromiseKept();
  }

  /** hazelcast#10470 */
  @Test
  void oneWriteOnAnIdleSystemShowsWithinTheBound() {
    ItemTable table = broker.table(1);
    broker.serve(table.keyspace(BOUND));
    JudgedCache cache = JudgedCache.of(broker.agent(), table, BOUND);
    cache.awaitRetained(2, 0);

    table.write(0);
    Waits.sleep(BOUND);
    assertThat(cache.read(0)).isOne();
    cache.assertPromiseKept();
  }

  /** rueidis#534 */
  @Test
  void aReadAfterSyncSeesTheWriteEvenOverACachedMissingRow() {
    // With such a bound, nothing but sync can bring the news in time.
    Duration bound = Duration.ofHours(1);
    ItemTable table = broker.table(2);
    broker.serve(table.keyspace(bound));
    FreshnessAgent agent = broker.agent();
    JudgedCache judged = JudgedCache.of(agent, table, bound).awaitProven();
    FreshCache<Long, Item> cache = judged.cache();
    Item untouched = cache.get(1L);

    for (long id = 100; id < 120; id++) {
      long version = table.write(0);
      assertThat(agent.sync(Waits.PATIENCE)).isTrue();
      assertThat(judged.read(0)).isEqualTo(version);

      assertThat(cache.get(id)).isNull();
      broker.database().execute("INSERT INTO %s VALUES (%d, 0, 'new')".formatted(table.name(), id));
      agent.sync(Waits.PATIENCE);
      assertThat(cache.get(id)).isEqualTo(new Item(id, 0, "new"));

      broker.database().execute("DELETE FROM %s WHERE id = %d".formatted(table.name(), id));
      agent.sync(Waits.PATIENCE);
      assertThat(cache.get(id)).isNull();
    }
    assertThat(cache.get(1L)).as("an entry that no write touched").isSameAs(untouched);
  }

  @Test
  void aReadOfTheLatestSeesEveryCommitAndServesAnUnchangedKeyFromMemory() {
    Duration bound = Duration.ofHours(1);
    ItemTable table = broker.table(2);
    broker.serve(table.keyspace(bound));
    JudgedCache judged = JudgedCache.of(broker.agent(), table, bound).awaitProven();

    for (int i = 0; i < 50; i++) {
      long version = table.write(0);
      assertThat(judged.cache().get(0L, Duration.ZERO).version()).isEqualTo(version);
    }
    Eventually.holds(
        () -> {
          Item cached = judged.cache().get(1L);
          assertThat(judged.cache().get(1L, Duration.ZERO)).isSameAs(cached);
        });
  }
}
