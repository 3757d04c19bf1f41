package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.LongFunction;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** lettuce#3481: a loader has read version 0 and is held while version 1 is committed. */
class LoadRaceTest {
  private static final Duration BOUND = Duration.ofMillis(500);

  @RegisterExtension final SharedBroker broker = new SharedBroker();

  private final CompletableFuture<Void> release = new CompletableFuture<>();
  private CountDownLatch held;

  private <T> T hold(T loaded) {
    held.countDown();
    release.join();
    return loaded;
  }

  /** Returns every way in which an entry comes to be filled. Each is used on a key of its own. */
  private List<LongFunction<Item>> fillPaths(FreshnessAgent agent, ItemTable table) {
    ItemLoader loader = table.loader();
    FreshCache<Long, Item> cache =
        agent
            .cache(table.name(), Long.class)
            .onUpdate(JudgedCache::item)
            .build(id -> hold(loader.load(id)), ids -> hold(loader.loadAll(ids)));
    FreshCache<Long, Item> withoutBulkLoader =
        agent.cache(table.name(), Long.class).build(id -> hold(loader.load(id)));
    FreshCache<Long, Item> parts = JudgedCache.of(agent, table, BOUND).awaitProven().cache();
    FreshCache<Long, Item> computed =
        agent.derived("computed", Long.class).build((id, context) -> hold(parts.get(id)));
    FreshCache<Long, Item> declared =
        agent
            .derived("declared", Long.class)
            .build(
                (id, context) -> {
                  Item item = hold(loader.load(id));
                  context.dependsOn(table.name(), id);
                  return item;
                });
    Eventually.holds(
        () ->
            assertThat(cache.status().isProven() && withoutBulkLoader.status().isProven())
                .isTrue());
    return List.of(
        cache::get,
        id -> cache.read(id).value(),
        id -> cache.get(id, BOUND.dividedBy(2)),
        id -> cache.getAsync(id).join(),
        id -> cache.getAll(List.of(id)).get(id),
        id -> withoutBulkLoader.getAll(List.of(id)).get(id),
        computed::get,
        declared::get);
  }

  @ParameterizedTest
  @CsvSource({"update, true", "update, false", "invalidate, true"})
  void theOldVersionIsNotServedPastTheBoundOnAnyFillPath(String policy, boolean newsComesFirst)
      throws InterruptedException {
    ItemTable table = broker.table(20);
    broker.serve(table.keyspace(BOUND, "policy: " + policy));
    FreshnessAgent agent = broker.agent();
    JudgedCache bystander = JudgedCache.of(agent, table, BOUND);
    List<LongFunction<Item>> paths = fillPaths(agent, table);
    Judge judge = new Judge(table.ledger(), BOUND);
    held = new CountDownLatch(paths.size());
    List<CompletableFuture<?>> readers = new ArrayList<>();
    for (int i = 0; i < paths.size(); i++) {
      int key = i;
      Runnable read = () -> judge.read(key, id -> paths.get(id).apply(id).version());
      readers.add(CompletableFuture.runAsync(read, task -> new Thread(task).start()));
    }

    held.await();
    table.writeAll();
    if (newsComesFirst) {
      // A watermark past the commit. Not by sync, which would raise the floor and hide the race.
      Waits.sleep(BOUND);
      bystander.awaitProven();
    }
    release.complete(null);
    readers.forEach(CompletableFuture::join);

    long end = System.nanoTime() + BOUND.multipliedBy(2).toNanos();
    while (System.nanoTime() - end < 0) {
      for (int key = 0; key < paths.size(); key++) {
        judge.read(key, id -> paths.get(id).apply(id).version());
      }
      Waits.sleep(Duration.ofMillis(10));
    }
    for (int key = 0; key < paths.size(); key++) {
      assertThat(paths.get(key).apply(key).version()).as("path %d", key).isOne();
    }
    assertThat(judge.verdict().promiseKept()).as(judge.verdict().toString()).isTrue();
  }
}
