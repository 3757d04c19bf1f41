package dev.freshness.bench.internal.peers;

import static dev.freshness.bench.internal.peers.PeersSuite.BOUND;
import static dev.freshness.bench.internal.peers.PeersSuite.READS_PER_SECOND;
import static dev.freshness.bench.internal.peers.PeersSuite.WRITES_PER_SECOND;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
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
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntToLongFunction;
import java.util.function.LongSupplier;
import picocli.CommandLine.Command;

/**
 * Freshness beside Caffeine with short and long TTLs, for caches that hold all, half and a tenth of
 * their table. The caches of one size get the very same reads.
 */
@Command(name = "grid", description = "Sets load and staleness beside those of three TTLs.")
public final class GridSuite extends Suite {

  /** A thread's wake-up costs more than this many hits. */
  private static final int READS_AT_A_TIME = 20;

  private static final List<Size> SIZES =
      List.of(
          new Size("all", 10_000, 20_000),
          new Size("half", 100_000, 50_000),
          new Size("tenth", 1_000_000, 100_000));

  private record Size(String name, int keys, int room) {}

  private record Reader(String name, IntToLongFunction read, LongSupplier loads) {}

  @Override
  protected void run(Figures figures) {
    try (Testbed testbed = new Testbed();
        Resources resources = new Resources()) {
      progress("making the tables");
      List<ItemTable> tables =
          SIZES.stream().map(size -> testbed.table("room_" + size.name, size.keys)).toList();
      testbed.serve(tables.stream().map(table -> table.keyspace(BOUND)).toArray(String[]::new));
      FreshnessAgent agent = resources.add(testbed.agent());
      List<Race> races = new ArrayList<>();
      for (int i = 0; i < SIZES.size(); i++) {
        races.add(new Race(SIZES.get(i), tables.get(i), testbed, agent, resources));
      }
      progress("warming up for longer than the longest TTL");
      // A cold service that meets the whole load at once can stay on TTL for a minute.
      for (int thread = 0; thread < Readers.THREADS; thread++) {
        races.forEach(Race::addReadingThread);
        Waits.sleep(seconds(2.5, 0.5));
      }
      Waits.sleep(seconds(45, 2));
      progress("measuring");
      races.forEach(Race::start);
      Waits.sleep(seconds(60, 5));
      figures.put(
          races.stream().map(race -> race.finish(figures)).reduce(Verdict::plus).orElseThrow());
    }
  }

  private static Reader freshness(
      Size size, ItemTable table, Testbed testbed, FreshnessAgent agent) {
    ItemLoader loader = table.loader();
    FreshCache<Long, Item> cache =
        agent
            .cache(table.name(), Long.class)
            .maximumSize(size.room)
            .onUpdate(ItemCache::item)
            .build(loader::load);
    // One mark serves all three tables, and each is charged for it in full.
    return new Reader(
        "freshness",
        key -> Objects.requireNonNull(cache.get((long) key)).version(),
        () -> loader.loads() + testbed.broker().queries());
  }

  /** Its loads are counted and answered from the ledger: two cores could not serve them all. */
  private static Reader ttl(String name, Duration ttl, Size size, ItemTable table) {
    LongAdder loads = new LongAdder();
    LoadingCache<Integer, Long> cache =
        Caffeine.newBuilder()
            .maximumSize(size.room)
            .expireAfterWrite(ttl)
            .build(
                key -> {
                  loads.increment();
                  return table.ledger().latest(key);
                });
    return new Reader(name, cache::get, loads::sum);
  }

  /** The caches of one table, under its traffic. */
  private static final class Race {
    private final Size size;
    private final ItemTable table;
    private final List<Reader> readers;
    private final Zipf popularity;
    private final Traffic traffic;
    private volatile List<Judge> judges;
    private long[] loadsBefore = {};
    private long startNanos;

    Race(Size size, ItemTable table, Testbed testbed, FreshnessAgent agent, Resources resources) {
      this.size = size;
      this.table = table;
      readers =
          List.of(
              freshness(size, table, testbed, agent),
              ttl("ttl100ms", BOUND, size, table),
              ttl("ttl10s", Duration.ofSeconds(10), size, table),
              ttl("ttl60s", Duration.ofSeconds(60), size, table));
      judges = newJudges();
      popularity = new Zipf(size.keys);
      resources.add(new Writers(table, WRITES_PER_SECOND, popularity::next));
      traffic = resources.add(new Traffic());
    }

    void addReadingThread() {
      traffic.paced(
          (double) READS_PER_SECOND / Readers.THREADS / READS_AT_A_TIME,
          random -> {
            for (int read = 0; read < READS_AT_A_TIME; read++) {
              readFromEach(popularity.next(random));
            }
          });
    }

    private List<Judge> newJudges() {
      return readers.stream().map(reader -> new Judge(table.ledger(), BOUND)).toList();
    }

    private void readFromEach(int key) {
      List<Judge> present = judges;
      for (int i = 0; i < readers.size(); i++) {
        present.get(i).read(key, readers.get(i).read);
      }
    }

    private long[] loads() {
      return readers.stream().mapToLong(reader -> reader.loads.getAsLong()).toArray();
    }

    void start() {
      List<Judge> fresh = newJudges();
      loadsBefore = loads();
      judges = fresh;
      startNanos = System.nanoTime();
    }

    /** Returns the verdict on our own reads. */
    Verdict finish(Figures figures) {
      long[] loads = loads();
      double seconds = (System.nanoTime() - startNanos) / 1e9;
      for (int i = 0; i < readers.size(); i++) {
        Verdict verdict = judges.get(i).verdict();
        String row = size.name + "." + readers.get(i).name;
        double reads = (double) (loads[i] - loadsBefore[i]);
        figures.put(row + ".readsPerSecond", (double) verdict.reads() / seconds);
        figures.put(row + ".databaseReadsPerSecond", reads / seconds);
        figures.put(row + ".overFreshness", reads / (double) (loads[0] - loadsBefore[0]));
        figures.put(row + ".worstStalenessMillis", verdict.worstStaleness().toNanos() / 1e6);
        figures.put(
            row + ".shareOverBound", (double) verdict.overBound() / (double) verdict.reads());
      }
      return judges.get(0).verdict();
    }
  }
}
