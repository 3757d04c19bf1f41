package dev.freshness.cli.internal.demo;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** One table, and the caches that each serve every read of it. */
final class Shelf {
  private static final Duration LONG_TTL = Duration.ofSeconds(60);

  /**
   * One cache of the table.
   *
   * @param fresh null for a plain TTL cache
   */
  record Contender(
      String name,
      LongFunction<@Nullable Item> get,
      ItemLoader loader,
      Judge judge,
      @Nullable FreshCache<Long, Item> fresh) {}

  private final ItemTable table;
  private final Duration bound;
  private final List<Contender> contenders = new ArrayList<>();
  private final Contender ttl;

  Shelf(ItemTable table, Duration bound, List<FreshnessAgent> agents) {
    this.table = table;
    this.bound = bound;
    for (FreshnessAgent agent : agents) {
      contenders.add(fresh("agent " + (contenders.size() + 1), agent));
    }
    ttl = plain("TTL = T", bound);
    contenders.add(ttl);
    contenders.add(plain("TTL = 60 s", LONG_TTL));
  }

  private Contender fresh(String name, FreshnessAgent agent) {
    ItemLoader loader = table.loader();
    FreshCache<Long, Item> cache =
        agent
            .cache(table.name(), Long.class)
            .onUpdate(
                row ->
                    new Item(
                        row.getLong("id"),
                        row.getLong("version"),
                        Objects.requireNonNull(row.getString("body"))))
            .build(loader::load);
    return new Contender(name, cache::get, loader, new Judge(table.ledger(), bound), cache);
  }

  private Contender plain(String name, Duration timeToLive) {
    ItemLoader loader = table.loader();
    LoadingCache<Long, Item> cache =
        Caffeine.newBuilder()
            .expireAfterWrite(timeToLive)
            .build(id -> Objects.requireNonNull(loader.load(id)));
    return new Contender(name, cache::get, loader, new Judge(table.ledger(), bound), null);
  }

  void read(int key) {
    for (Contender contender : contenders) {
      contender.judge.read(key, id -> Objects.requireNonNull(contender.get.apply(id)).version());
    }
  }

  boolean isProven() {
    return contenders.stream()
        .map(Contender::fresh)
        .filter(Objects::nonNull)
        .allMatch(cache -> cache.status().isProven());
  }

  ItemTable table() {
    return table;
  }

  List<Contender> contenders() {
    return contenders;
  }

  Contender firstAgent() {
    return contenders.get(0);
  }

  Contender ttl() {
    return ttl;
  }
}
