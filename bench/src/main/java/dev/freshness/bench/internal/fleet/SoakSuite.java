package dev.freshness.bench.internal.fleet;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Samples;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.random.RandomGenerator;
import picocli.CommandLine.Command;

/** Keeps everything turning over that could leak: entries, keys, derived values and streams. */
@Command(name = "soak", description = "Runs for 20 minutes, and checks that the heaps stay flat.")
public final class SoakSuite extends Suite {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final int KEYS = 5_000;
  private static final int CAPACITY = 2_000;
  private static final double MAX_GROWTH = 1.05;

  private final Zipf popularity = new Zipf(KEYS);
  private final AtomicLong absentKeys = new AtomicLong(KEYS);
  private final AtomicLong visitors = new AtomicLong();

  @Override
  protected void run(Figures figures) {
    try (Testbed testbed = new Testbed();
        Resources resources = new Resources()) {
      ItemTable table = testbed.table("items", KEYS);
      testbed.serve(table.keyspace(BOUND));
      TcpProxy link = resources.add(new TcpProxy(testbed.broker().port()));
      FreshnessAgent agent = resources.add(FreshnessAgent.connect(link.address()));
      ItemCache cache = smallCache(agent, table);
      FreshCache<Long, Long> sums =
          agent
              .derived("sums", Long.class)
              .maximumSize(CAPACITY / 10)
              .build((id, context) -> cache.version(id.intValue()) + cache.version(0));
      resources.add(new Writers(table, 200, popularity::next));
      resources
          .add(new Traffic())
          .paced(1_000, random -> cache.read(popularity.next(random)))
          .paced(100, random -> cache.cache().get(absentKeys.getAndIncrement()))
          .paced(50, random -> sums.get((long) popularity.next(random)))
          .paced(2, random -> visit(testbed, table, random))
          .paced(0.1, random -> flap(link));

      weigh(testbed.broker().process(), figures);
      Verdict verdict = cache.judge().verdict();
      figures.put(verdict);
      figures.put("hitShare", (double) cache.cache().stats().hits() / reads(cache));
      figures.put("evictions", (double) cache.cache().stats().evictions());
      figures.put("agentsComeAndGone", visitors.doubleValue());
    }
  }

  private static long reads(ItemCache cache) {
    return cache.cache().stats().hits() + cache.cache().stats().misses();
  }

  private static ItemCache smallCache(FreshnessAgent agent, ItemTable table) {
    ItemLoader loader = table.loader();
    FreshCache<Long, Item> cache =
        agent
            .cache(table.name(), Long.class)
            .maximumSize(CAPACITY)
            .onUpdate(ItemCache::item)
            .build(loader::load);
    return new ItemCache(cache, loader, new Judge(table.ledger(), BOUND)).awaitProven();
  }

  private void visit(Testbed testbed, ItemTable table, RandomGenerator random) {
    try (FreshnessAgent agent = testbed.agent()) {
      ItemCache cache = ItemCache.of(agent, table, BOUND).awaitProven();
      int first = random.nextInt(KEYS - 50);
      cache.fill(first, first + 50);
      agent.sync(BOUND);
    }
    visitors.incrementAndGet();
  }

  private static void flap(TcpProxy link) {
    link.cut();
    link.heal();
  }

  /** Compares the last quarter with the second, by which time the bounded tables have filled. */
  private void weigh(ChildProcess broker, Figures figures) {
    int samplesPerQuarter = size(5, 2);
    Duration interval = seconds(60, 3);
    Samples[] brokerBytes = new Samples[4];
    Samples[] agentBytes = new Samples[4];
    long start = System.nanoTime();
    for (int quarter = 0; quarter < 4; quarter++) {
      brokerBytes[quarter] = new Samples();
      agentBytes[quarter] = new Samples();
      for (int sample = 0; sample < samplesPerQuarter; sample++) {
        Waits.sleep(interval);
        brokerBytes[quarter].add((double) broker.liveHeapBytes());
        agentBytes[quarter].add((double) ChildProcess.ownLiveHeapBytes());
      }
      String row = "quarter" + (quarter + 1);
      figures.put(row + ".brokerHeapMegabytes", brokerBytes[quarter].median() / 1e6);
      figures.put(row + ".agentHeapMegabytes", agentBytes[quarter].median() / 1e6);
      progress("quarter " + (quarter + 1) + " is over");
    }
    figures.put("minutes", (System.nanoTime() - start) / 60e9);
    Goal flat = Goal.atMost(MAX_GROWTH);
    figures.put("brokerHeapGrowth", brokerBytes[3].median() / brokerBytes[1].median(), flat);
    figures.put("agentHeapGrowth", agentBytes[3].median() / agentBytes[1].median(), flat);
  }
}
