package dev.freshness.bench.internal.fleet;

import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Verdict;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;

/** Real agents, each with a connection of its own, and each holding one slice of a table. */
final class Fleet implements AutoCloseable {
  private final Resources agents = new Resources();
  private final List<ItemCache> caches = new ArrayList<>();
  private final Testbed testbed;
  private final ItemTable table;
  private final int keysEach;

  /** Connects the agents. Their slices follow each other, and go round the table. */
  Fleet(Testbed testbed, ItemTable table, Duration bound, int size, int keysEach) {
    this.testbed = testbed;
    this.table = table;
    this.keysEach = keysEach;
    // Agents that share keys must not share a judge; the others do, as one takes 8 bytes a key.
    Judge judge = new Judge(table.ledger(), bound);
    for (int i = 0; i < size; i++) {
      if (i > 0 && firstKey(i) == 0) {
        judge = new Judge(table.ledger(), bound);
      }
      ItemCache cache = ItemCache.of(agents.add(testbed.agent()), table, judge, table.loader());
      caches.add(cache);
      // A thousand agents that start at once in one JVM would time each other out.
      if (i % 50 == 49) {
        cache.awaitProven();
      }
    }
    caches.forEach(ItemCache::awaitProven);
  }

  private int firstKey(int agent) {
    return agent * keysEach % table.keys();
  }

  /** Has each agent load its slice, and waits until the broker watches all of it. */
  void fill() {
    for (int i = 0; i < caches.size(); i++) {
      caches.get(i).fill(firstKey(i), firstKey(i) + keysEach);
    }
    testbed.awaitWatches(table.name(), (long) caches.size() * keysEach);
  }

  void readAny(RandomGenerator random) {
    int agent = random.nextInt(caches.size());
    caches.get(agent).read(firstKey(agent) + random.nextInt(keysEach));
  }

  List<ItemCache> caches() {
    return caches;
  }

  long updates() {
    return testbed.broker().status(table.name()).required("updates").asLong();
  }

  Verdict verdict() {
    return Verdict.of(caches.stream().map(ItemCache::judge).distinct().toList());
  }

  @Override
  public void close() {
    agents.close();
  }
}
