package dev.freshness.bench.internal.peers;

import static dev.freshness.bench.internal.peers.PeersSuite.BOUND;
import static dev.freshness.bench.internal.peers.PeersSuite.READS_PER_SECOND;
import static dev.freshness.bench.internal.peers.PeersSuite.WRITES_PER_SECOND;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.freshness.agent.FreshCache;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Ledger;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/**
 * Freshness beside Caffeine with short and long TTLs, for caches that hold all, half and a tenth of
 * their table.
 */
@Command(name = "grid", description = "Sets load and staleness beside those of three TTLs.")
public final class GridSuite extends Suite {

  /** Each cache first meets this many seconds of traffic, which is more than the longest TTL. */
  private static final int HISTORY_SECONDS = 65;

  private static final int KEYS_AT_A_TIME = 1_000;

  private static final List<Size> SIZES =
      List.of(
          new Size("all", 10_000, 20_000),
          new Size("half", 100_000, 50_000),
          new Size("tenth", 1_000_000, 100_000));

  private record Size(String name, int keys, int room) {}

  private record Outcome(double seconds, long databaseReads, Verdict verdict) {
    double databaseReadsPerSecond() {
      return (double) databaseReads / seconds;
    }

    void put(Figures figures, String row, Outcome ours) {
      figures.put(row + ".readsPerSecond", (double) verdict.reads() / seconds);
      figures.put(row + ".databaseReadsPerSecond", databaseReadsPerSecond());
      figures.put(row + ".overFreshness", databaseReadsPerSecond() / ours.databaseReadsPerSecond());
      figures.put(row + ".worstStalenessMillis", verdict.worstStaleness().toNanos() / 1e6);
      figures.put(row + ".shareOverBound", (double) verdict.overBound() / (double) verdict.reads());
    }
  }

  @Override
  protected void run(Figures figures) {
    List<Verdict> verdicts = new ArrayList<>();
    try (Testbed testbed = new Testbed()) {
      progress("making the tables");
      List<ItemTable> tables =
          SIZES.stream().map(size -> testbed.table("room_" + size.name, size.keys)).toList();
      for (int i = 0; i < SIZES.size(); i++) {
        Size size = SIZES.get(i);
        progress("room for " + size.name);
        Outcome ours = freshness(testbed, tables.get(i), size);
        verdicts.add(ours.verdict);
        ours.put(figures, size.name + ".freshness", ours);
        List<Outcome> ttls =
            Stream.of(BOUND, Duration.ofSeconds(10), Duration.ofSeconds(60))
                .parallel()
                .map(ttl -> caffeine(size, ttl))
                .toList();
        ttls.get(0).put(figures, size.name + ".ttl100ms", ours);
        ttls.get(1).put(figures, size.name + ".ttl10s", ours);
        ttls.get(2).put(figures, size.name + ".ttl60s", ours);
      }
    }
    figures.put(verdicts.stream().reduce(Verdict::plus).orElseThrow());
  }

  private Outcome freshness(Testbed testbed, ItemTable table, Size size) {
    testbed.serve(table.keyspace(BOUND));
    Zipf popularity = new Zipf(size.keys);
    try (Resources resources = new Resources()) {
      ItemLoader loader = table.loader();
      FreshCache<Long, Item> cache =
          resources
              .add(testbed.agent())
              .cache(table.name(), Long.class)
              .maximumSize(size.room)
              .onUpdate(ItemCache::item)
              .build(loader::load, loader::loadAll);
      ItemCache warming =
          new ItemCache(cache, loader, new Judge(table.ledger(), BOUND)).awaitProven();
      SplittableRandom random = new SplittableRandom(1);
      for (int read = 0; read < HISTORY_SECONDS * READS_PER_SECOND; read += KEYS_AT_A_TIME) {
        cache.getAll(
            Stream.generate(() -> (long) popularity.next(random)).limit(KEYS_AT_A_TIME).toList());
      }
      resources.add(new Writers(table, WRITES_PER_SECOND, popularity::next));
      // A cold service that meets the whole load at once can stay on TTL for long.
      for (double share : new double[] {0.25, 0.5, 1}) {
        Readers.openLoop(
            share * READS_PER_SECOND, seconds(2.5, 0.5), popularity::next, warming::read);
      }

      ItemCache measured = new ItemCache(cache, loader, new Judge(table.ledger(), BOUND));
      long before = loader.loads() + testbed.broker().queries();
      long startNanos = System.nanoTime();
      Readers.openLoop(READS_PER_SECOND, seconds(8, 2), popularity::next, measured::read);
      return new Outcome(
          (System.nanoTime() - startNanos) / 1e9,
          loader.loads() + testbed.broker().queries() - before,
          measured.judge().verdict());
    }
  }

  /** A TTL cache depends on nothing but its clock, so it runs on a virtual one, for a minute. */
  private static Outcome caffeine(Size size, Duration ttl) {
    int seconds = 60;
    int perSecond = READS_PER_SECOND + WRITES_PER_SECOND;
    AtomicLong nanos = new AtomicLong();
    AtomicLong loads = new AtomicLong();
    Ledger ledger = new Ledger(size.keys, nanos::get);
    LoadingCache<Integer, Long> cache =
        Caffeine.newBuilder()
            .maximumSize(size.room)
            .expireAfterWrite(ttl)
            .ticker(nanos::get)
            .executor(Runnable::run)
            .build(
                key -> {
                  loads.incrementAndGet();
                  return ledger.latest(key);
                });
    Judge judge = new Judge(ledger, BOUND);
    Zipf popularity = new Zipf(size.keys);
    SplittableRandom random = new SplittableRandom(1);
    for (int request = -HISTORY_SECONDS * perSecond; request < seconds * perSecond; request++) {
      nanos.addAndGet(1_000_000_000 / perSecond);
      int key = popularity.next(random);
      if (request == 0) {
        loads.set(0);
        judge = new Judge(ledger, BOUND);
      }
      if (random.nextInt(perSecond) < WRITES_PER_SECOND) {
        ledger.committed(key, ledger.latest(key) + 1);
      } else {
        judge.read(key, cache::get);
      }
    }
    return new Outcome(seconds, loads.get(), judge.verdict());
  }
}
