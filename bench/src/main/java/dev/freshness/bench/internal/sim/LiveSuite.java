package dev.freshness.bench.internal.sim;

import dev.freshness.agent.CacheStats;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Waits;
import dev.freshness.sim.internal.workload.Synthetic;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/**
 * The comparison of {@link PolicySuite} on a real broker with ten agents. Each policy has its own
 * keyspace on a workload's table, so that all meet the very same reads and writes.
 */
@Command(name = "live", description = "Sets the adaptive policy beside the fixed ones, running.")
public final class LiveSuite extends Suite {
  private static final int AGENTS = 10;
  private static final Duration BOUND = Duration.ofMillis(200);
  private static final int REQUESTS_PER_SECOND = 400;
  private static final int KEYS = 10_000;
  private static final List<String> WORKLOADS = List.of("mix", "orders", "posts");

  @Override
  protected void run(Figures figures) {
    try (Testbed testbed = new Testbed();
        Resources resources = new Resources()) {
      ItemTable hot = testbed.table("hot", 1);
      List<String> lines = new ArrayList<>(List.of(hot.keyspace(BOUND)));
      List<ItemTable> tables = WORKLOADS.stream().map(name -> testbed.table(name, KEYS)).toList();
      for (ItemTable table : tables) {
        settings()
            .forEach(
                (name, setting) ->
                    lines.add(table.keyspace(BOUND, setting).replaceFirst(":", "_" + name + ":")));
      }
      testbed.serve(lines.toArray(String[]::new));
      List<FreshnessAgent> agents =
          Stream.generate(() -> resources.add(testbed.agent())).limit(AGENTS).toList();

      progress("a hot key on a fresh broker");
      Verdict verdict = hotKey(hot, agents, figures);
      progress("the workloads");
      List<Race> races = tables.stream().map(table -> new Race(table, agents)).toList();
      ExecutorService threads = Executors.newCachedThreadPool();
      resources.add(threads::shutdownNow);
      long requests = seconds(25, 4).toSeconds() * REQUESTS_PER_SECOND;
      CompletableFuture.allOf(
              races.stream()
                  .map(race -> CompletableFuture.runAsync(() -> race.play(requests), threads))
                  .toArray(CompletableFuture<?>[]::new))
          .join();
      agents.forEach(agent -> agent.sync(Waits.PATIENCE));
      double worst = races.stream().mapToDouble(race -> race.report(figures)).max().orElseThrow();
      figures.put("worstRatio", worst, Goal.atMost(1.3));
      figures.put(races.stream().map(Race::verdict).reduce(verdict, Verdict::plus));
    }
  }

  private static Map<String, String> settings() {
    Map<String, String> settings = new LinkedHashMap<>();
    settings.put("update", "policy: update");
    settings.put("invalidate", "policy: invalidate");
    for (Price price : Price.values()) {
      settings.put(price.label, price.setting());
    }
    return settings;
  }

  /** The costs are measured here, from the first cold samples on. */
  private static Verdict hotKey(ItemTable table, List<FreshnessAgent> agents, Figures figures) {
    List<ItemCache> caches =
        agents.stream().map(agent -> ItemCache.of(agent, table, BOUND).awaitProven()).toList();
    try (Resources resources = new Resources()) {
      Traffic traffic = resources.add(new Traffic());
      caches.forEach(cache -> traffic.paced(200, random -> cache.read(0)));
      resources.add(new Writers(table, 40));
      Waits.until(
          "40 batches",
          () -> sum(caches, stats -> stats.updates() + stats.invalidates()) >= 40L * AGENTS);
    }
    figures.put("hotKeyInvalidates", (double) sum(caches, CacheStats::invalidates), Goal.atMost(0));
    return Verdict.of(caches.stream().map(ItemCache::judge).toList());
  }

  private static long sum(List<ItemCache> caches, ToLongFunction<CacheStats> count) {
    return caches.stream().mapToLong(cache -> count.applyAsLong(cache.cache().stats())).sum();
  }

  /** One workload, and for each policy a cache in each agent. */
  private static final class Race {
    private final ItemTable table;
    private final Map<String, List<ItemCache>> caches = new LinkedHashMap<>();

    Race(ItemTable table, List<FreshnessAgent> agents) {
      this.table = table;
      for (String policy : settings().keySet()) {
        caches.put(policy, agents.stream().map(agent -> cache(agent, policy)).toList());
      }
      caches.values().forEach(each -> each.forEach(ItemCache::awaitProven));
    }

    private ItemCache cache(FreshnessAgent agent, String policy) {
      ItemLoader loader = table.loader();
      FreshCache<Long, Item> cache =
          agent
              .cache(table.name() + "_" + policy, Long.class)
              .maximumSize(2 * KEYS)
              .onUpdate(ItemCache::item)
              .build(loader::load);
      return new ItemCache(cache, loader, new Judge(table.ledger(), BOUND));
    }

    /** Plays the workload faster than its own rate, so that rows grow old within the run. */
    void play(long requests) {
      Synthetic workload = Synthetic.named(table.name()).withRequests(requests, 2);
      double speed = REQUESTS_PER_SECOND / workload.rate();
      SplittableRandom balancer = new SplittableRandom(1);
      long startNanos = System.nanoTime();
      workload.play(
          (nanos, key, write, bytes) -> {
            LockSupport.parkNanos(startNanos + (long) (nanos / speed) - System.nanoTime());
            if (write) {
              table.write((int) key);
            } else {
              int agent = balancer.nextInt(AGENTS);
              caches.values().forEach(each -> each.get(agent).read((int) key));
            }
          });
    }

    /** Returns the worse of the two ratios. */
    double report(Figures figures) {
      caches.forEach(
          (policy, each) -> {
            String row = table.name() + "." + policy;
            figures.put(row + ".updates", (double) sum(each, CacheStats::updates));
            figures.put(row + ".invalidates", (double) sum(each, CacheStats::invalidates));
            figures.put(row + ".staleMisses", (double) sum(each, CacheStats::staleMisses));
          });
      double worst = 0;
      for (Price price : Price.values()) {
        double ratio =
            cost(price.label, price) / Math.min(cost("update", price), cost("invalidate", price));
        figures.put(table.name() + "." + price.label + ".ratio", ratio);
        worst = Math.max(worst, ratio);
      }
      return worst;
    }

    private double cost(String policy, Price price) {
      List<ItemCache> each = caches.getOrDefault(policy, List.of());
      return price.of(
          sum(each, CacheStats::updates),
          sum(each, CacheStats::invalidates),
          sum(each, CacheStats::staleMisses));
    }

    Verdict verdict() {
      return Verdict.of(
          caches.values().stream().flatMap(List::stream).map(ItemCache::judge).toList());
    }
  }
}
