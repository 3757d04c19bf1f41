package dev.freshness.bench.internal;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.Row;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.Objects;
import java.util.stream.LongStream;

/** An agent's cache of an item table, with a judge of its own. */
public record ItemCache(FreshCache<Long, Item> cache, ItemLoader loader, Judge judge) {
  private static final int FILL_CHUNK = 1_000;

  /** Builds a cache, with room for the whole table, of the keyspace that has the table's name. */
  public static ItemCache of(FreshnessAgent agent, ItemTable table, Duration bound) {
    return of(agent, table, new Judge(table.ledger(), bound), table.loader());
  }

  public static ItemCache of(
      FreshnessAgent agent, ItemTable table, Judge judge, ItemLoader loader) {
    FreshCache<Long, Item> cache =
        agent
            .cache(table.name(), Long.class)
            .maximumSize(2L * table.keys())
            .onUpdate(ItemCache::item)
            .build(loader::load, loader::loadAll);
    return new ItemCache(cache, loader, judge);
  }

  public static Item item(Row row) {
    return new Item(
        row.getLong("id"), row.getLong("version"), Objects.requireNonNull(row.getString("body")));
  }

  /** Reads a key's version without judging it. */
  public long version(int key) {
    return Objects.requireNonNull(cache.get((long) key)).version();
  }

  /** Reads a key's version before the judge. */
  public long read(int key) {
    return judge.read(key, this::version);
  }

  public boolean isProven() {
    return cache.status().isProven();
  }

  public ItemCache awaitProven() {
    if (!Waits.within(Waits.PATIENCE, this::isProven)) {
      throw new IllegalStateException(cache.name() + " is on TTL: " + cache.status().reason());
    }
    return this;
  }

  /** Loads the keys from 0 up to {@code keys}, in bulk. */
  public void fill(int keys) {
    fill(0, keys);
  }

  public void fill(int from, int until) {
    for (long first = from; first < until; first += FILL_CHUNK) {
      cache.getAll(LongStream.range(first, Math.min(until, first + FILL_CHUNK)).boxed().toList());
    }
  }
}
