package dev.freshness.bench.internal.chaos;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import javax.sql.DataSource;

/** Kills the broker of an agent that has another, and counts the unchanged keys that are loaded. */
final class FailoverRun {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final int UNCHANGED_KEYS = 100_000;

  /** These follow the unchanged ones, and are written throughout. */
  private static final int CHANGING_KEYS = 500;

  private static final int WRITES_PER_SECOND = 100;
  private static final int READS_PER_BURST = 1_000;
  private static final int BURSTS_PER_SECOND = 200;
  private static final double MAX_RELOAD_SHARE = 0.01;

  private record Outcome(double reloadShare, double seconds, Verdict verdict) {}

  private final ItemTable table;
  private final List<BrokerProcess> brokers = new ArrayList<>();
  private final ItemCache cache;
  private final Traffic traffic;
  private final LongAdder unchangedLoads = new LongAdder();
  private final AtomicLong reads = new AtomicLong();

  static ItemTable createTable(DataSource database) {
    return ItemTable.create(database, "wide", UNCHANGED_KEYS + CHANGING_KEYS);
  }

  private FailoverRun(Resources resources, ItemTable table, String source) {
    this.table = table;
    for (int i = 0; i < 2; i++) {
      BrokerProcess broker = new BrokerProcess(source + "keyspaces:\n" + table.keyspace(BOUND));
      brokers.add(resources.add(broker).jvmOptions().launch());
    }
    brokers.forEach(BrokerProcess::awaitReady);
    FreshnessAgent agent =
        resources.add(
            FreshnessAgent.builder()
                .brokers(brokers.get(0).address(), brokers.get(1).address())
                .build());
    ItemLoader loader = table.loader();
    FreshCache<Long, Item> items =
        agent
            .cache(table.name(), Long.class)
            .maximumSize(2L * table.keys())
            .onUpdate(ItemCache::item)
            .build(
                id -> {
                  unchangedLoads.add(id < UNCHANGED_KEYS ? 1 : 0);
                  return loader.load(id);
                },
                loader::loadAll);
    cache = new ItemCache(items, loader, new Judge(table.ledger(), BOUND));
    traffic = resources.add(new Traffic());
  }

  /** Fails over between new brokers so many times, and reports the worst. */
  static void measure(Figures figures, ItemTable table, String source, int times) {
    List<Outcome> outcomes = new ArrayList<>();
    for (int i = 0; i < times; i++) {
      try (Resources resources = new Resources()) {
        outcomes.add(new FailoverRun(resources, table, source).failOver());
      }
    }
    DoubleSummaryStatistics shares =
        outcomes.stream().mapToDouble(Outcome::reloadShare).summaryStatistics();
    Verdict verdict = outcomes.stream().map(Outcome::verdict).reduce(Verdict::plus).orElseThrow();
    figures.put("failoverReloadShare", shares.getMax(), Goal.atMost(MAX_RELOAD_SHARE));
    figures.put("failoverLeastReloadShare", shares.getMin());
    figures.put(
        "failoverSeconds", outcomes.stream().mapToDouble(Outcome::seconds).max().orElseThrow());
    figures.put("failoverReads", (double) verdict.reads());
    figures.put("failoverReadsOverBound", (double) verdict.overBound(), Goal.atMost(0).orFail());
    figures.put("failoverReadsBackwards", (double) verdict.backwards(), Goal.atMost(0).orFail());
  }

  private Outcome failOver() {
    cache.awaitProven().fill(table.keys());
    traffic.paced(BURSTS_PER_SECOND, random -> readNextKeys());
    traffic.paced(
        WRITES_PER_SECOND, random -> table.write(UNCHANGED_KEYS + random.nextInt(CHANGING_KEYS)));
    Waits.until("every key to be retained", () -> loadsWhileReading(BOUND.multipliedBy(2)) == 0);

    Optional<String> first = cache.cache().status().broker();
    long before = unchangedLoads.sum();
    long killed = System.nanoTime();
    brokers.get(first.orElseThrow().equals(brokers.get(0).address()) ? 0 : 1).process().kill();
    Waits.until(
        "the other broker",
        () -> cache.isProven() && !cache.cache().status().broker().equals(first));
    double seconds = (System.nanoTime() - killed) / 1e9;
    loadsWhileReading(BOUND.multipliedBy(4));
    long reloads = unchangedLoads.sum() - before;

    traffic.close();
    return new Outcome(reloads / (double) UNCHANGED_KEYS, seconds, cache.judge().verdict());
  }

  private void readNextKeys() {
    for (int i = 0; i < READS_PER_BURST; i++) {
      cache.read((int) (reads.getAndIncrement() % table.keys()));
    }
  }

  /** Lets the time pass, and then every key be read once more. */
  private long loadsWhileReading(Duration time) {
    long before = unchangedLoads.sum();
    Waits.sleep(time);
    long enough = reads.get() + table.keys();
    Waits.until("a read of every key", () -> reads.get() > enough);
    return unchangedLoads.sum() - before;
  }
}
