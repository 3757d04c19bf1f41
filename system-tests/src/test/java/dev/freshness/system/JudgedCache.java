package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.Row;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.stream.IntStream;

/** A cache of an item table, each of whose reads is checked against the writer's record. */
public record JudgedCache(
    FreshCache<Long, Item> cache, ItemLoader loader, Judge judge, Duration bound) {

  /** Builds a cache, which accepts updates, of the keyspace that is named as the table is. */
  public static JudgedCache of(FreshnessAgent agent, ItemTable table, Duration bound) {
    return of(agent.cache(table.name(), Long.class).onUpdate(JudgedCache::item), table, bound);
  }

  /** Builds a cache that is sent only invalidates. */
  public static JudgedCache withoutUpdates(FreshnessAgent agent, ItemTable table, Duration bound) {
    return of(agent.cache(table.name(), Long.class), table, bound);
  }

  public static JudgedCache of(
      CacheBuilder<Long, ? super Item> builder, ItemTable table, Duration bound) {
    ItemLoader loader = table.loader();
    FreshCache<Long, Item> cache = builder.build(loader::load, loader::loadAll);
    return new JudgedCache(cache, loader, new Judge(table.ledger(), bound), bound);
  }

  public static Item item(Row row) {
    return new Item(row.getLong("id"), row.getLong("version"), row.getString("body"));
  }

  /** Returns the version that the cache serves. */
  public long read(int key) {
    return judge.read(key, id -> cache.get((long) id).version());
  }

  public long loads() {
    return loader.loads();
  }

  public JudgedCache awaitProven() {
    Eventually.holds(
        () -> assertThat(cache.status().isProven()).as(cache.status().reason()).isTrue());
    return this;
  }

  /** Keeps reading the keys for a time, and returns how many loads that took. */
  public long loadsWhileReading(Duration time, int... keys) {
    long before = loads();
    long end = System.nanoTime() + time.toNanos();
    boolean last = false;
    while (!last) {
      last = System.nanoTime() - end >= 0;
      IntStream.of(keys).forEach(this::read);
      Waits.sleep(Duration.ofMillis(10));
    }
    return loads() - before;
  }

  /**
   * Waits until the keys are served for so many bounds on end without a load, which a TTL cannot
   * do. A busy machine may cost a reload at any time, so one such stretch is all that is asked.
   */
  public void awaitRetained(int bounds, int... keys) {
    Eventually.holds(
        () -> {
          awaitProven();
          loadsWhileReading(Duration.ZERO, keys);
          assertThat(loadsWhileReading(bound.multipliedBy(bounds), keys)).as("loads").isZero();
        });
  }

  /** Waits until the cache says that it is on TTL, and shows that the key then expires. */
  public void awaitTtl(int key) {
    Eventually.holds(() -> assertThat(cache.status().isProven()).isFalse());
    assertThat(cache.status().reason()).isNotEmpty();
    read(key);
    long before = loads();
    Waits.sleep(bound.plusMillis(1));
    read(key);
    assertThat(loads()).as("loads after one bound").isGreaterThan(before);
  }

  public void assertPromiseKept() {
    assertThat(judge.verdict().reads()).isPositive();
    assertThat(judge.verdict().promiseKept()).as(judge.verdict().toString()).isTrue();
  }
}
