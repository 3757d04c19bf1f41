package dev.freshness.bench.internal.hit;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/**
 * Keys and values that both caches share, so that neither is charged for them. A cache's {@code
 * room} is its maximum size over their number.
 */
final class Rows {
  static final String KEYSPACE = "items";

  private static final int CHUNK = 1_000;

  private final List<Long> keys;
  private final List<Item> values;

  Rows(int size) {
    keys = LongStream.range(0, size).boxed().toList();
    values = keys.stream().map(id -> new Item(id, 0, "")).toList();
  }

  int size() {
    return keys.size();
  }

  Long key(int index) {
    return keys.get(index);
  }

  private Item value(Long key) {
    return values.get(key.intValue());
  }

  FreshCache<Long, Item> emptyCache(FreshnessAgent agent, int room) {
    FreshCache<Long, Item> cache =
        agent
            .cache(KEYSPACE, Long.class)
            .maximumSize((long) room * size())
            .onUpdate(ItemCache::item)
            .build(
                this::value,
                ids -> ids.stream().collect(Collectors.toMap(Function.identity(), this::value)));
    Waits.until("a watermark", () -> cache.status().isProven());
    return cache;
  }

  FreshCache<Long, Item> fill(FreshCache<Long, Item> cache) {
    for (int first = 0; first < size(); first += CHUNK) {
      cache.getAll(keys.subList(first, Math.min(size(), first + CHUNK)));
    }
    return cache;
  }

  LoadingCache<Long, Item> filledCaffeine(int room) {
    LoadingCache<Long, Item> cache =
        Caffeine.newBuilder()
            .maximumSize((long) room * size())
            .expireAfterWrite(Duration.ofHours(1))
            .build(this::value);
    keys.forEach(key -> cache.put(key, value(key)));
    cache.cleanUp();
    return cache;
  }
}
