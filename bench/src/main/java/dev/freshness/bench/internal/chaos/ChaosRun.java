package dev.freshness.bench.internal.chaos;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.random.RandomGenerator;

/** A broker process and two agents under load, on three tables: busy, quiet and large. */
final class ChaosRun {
  private static final Duration BOUND = Duration.ofMillis(500);
  private static final int AGENTS = 2;
  private static final int KEYS = 500;
  private static final int QUIET_KEYS = 20;
  private static final int LARGE_KEYS_READ = 50;
  private static final int WRITES_PER_SECOND = 300;

  // Paced, since readers that took both cores would be a fault that never ends.
  private static final int BURSTS_PER_SECOND = 500;
  private static final int READS_PER_BURST = 800;

  private final ChaosSource source;
  private final ItemTable large;
  private final BrokerProcess broker;
  private final TcpProxy link;
  private final Traffic traffic = new Traffic().tolerateFailures();
  private final Zipf popularity = new Zipf(KEYS);
  private final List<ItemCache> caches = new ArrayList<>();
  private final List<ItemCache> quietCaches = new ArrayList<>();

  /** Starts everything, and returns once entries are being retained. */
  ChaosRun(Resources resources, ChaosSource source, int largeRows) throws Exception {
    this.source = source;
    ItemTable busy = ItemTable.create(source.database(), "busy", KEYS);
    ItemTable quiet = ItemTable.create(source.database(), "quiet", QUIET_KEYS);
    large = ItemTable.create(source.database(), "large", largeRows);
    String file =
        source.serve(List.of(busy, quiet, large))
            + "keyspaces:\n"
            + busy.keyspace(BOUND)
            + quiet.keyspace(BOUND)
            + large.keyspace(BOUND);
    broker = resources.add(new BrokerProcess(file)).jvmOptions().heapMegabytes(1024).start();
    link = resources.add(new TcpProxy(broker.port()));
    for (int i = 0; i < AGENTS; i++) {
      FreshnessAgent agent = resources.add(FreshnessAgent.connect(link.address()));
      ItemCache busyCache = cache(agent, busy);
      ItemCache quietCache = cache(agent, quiet);
      ItemCache largeCache = cache(agent, large);
      quietCaches.add(quietCache);
      // Two threads share each cache, so that reads can overtake each other.
      traffic.paced(BURSTS_PER_SECOND / 2.0, random -> burst(busyCache, random));
      traffic.paced(BURSTS_PER_SECOND / 2.0, random -> burst(busyCache, random));
      traffic.paced(10, random -> readLatest(busyCache, popularity.next(random)));
      traffic.paced(1_000, random -> quietCache.read(random.nextInt(QUIET_KEYS)));
      traffic.paced(1_000, random -> largeCache.read(random.nextInt(LARGE_KEYS_READ)));
    }
    traffic.paced(WRITES_PER_SECOND / 2.0, random -> busy.write(popularity.next(random)));
    traffic.paced(WRITES_PER_SECOND / 2.0, random -> busy.write(random.nextInt(KEYS)));
    resources.add(traffic);
    awaitRetention("the start");
  }

  private ItemCache cache(FreshnessAgent agent, ItemTable table) {
    ItemCache cache = ItemCache.of(agent, table, BOUND).awaitProven();
    caches.add(cache);
    return cache;
  }

  private void burst(ItemCache cache, RandomGenerator random) {
    for (int i = 0; i < READS_PER_BURST; i++) {
      cache.read(popularity.next(random));
    }
  }

  private static void readLatest(ItemCache cache, int key) {
    cache
        .judge()
        .read(
            key,
            Duration.ZERO,
            id -> Objects.requireNonNull(cache.cache().get((long) id, Duration.ZERO)).version());
  }

  List<Fault> faults() {
    List<Fault> faults = new ArrayList<>();
    faults.add(Fault.lasting("killBroker", () -> broker.process().kill(), broker::launch));
    faults.add(
        Fault.lasting(
            "pauseBroker", () -> broker.process().pause(), () -> broker.process().resume()));
    faults.add(Fault.lasting("swallowPackets", link::swallow, link::heal));
    faults.add(Fault.lasting("cutLink", link::cut, link::heal));
    faults.addAll(source.faults());
    faults.add(
        new Fault(
            "largeTransaction",
            length -> {
              large.writeAll();
              source.awaitBacklog();
            }));
    return faults;
  }

  /** Returns how long it took from now until entries were retained again. */
  Duration awaitRecovery(Fault fault) {
    return awaitRetention(fault.name());
  }

  /**
   * Retention has resumed at the start of the first stretch of three bounds in which every cache is
   * proven and the quiet table, which is read all the time, is never loaded.
   */
  private Duration awaitRetention(String after) {
    long start = System.nanoTime();
    long calmSince = start;
    long loads = quietLoads();
    while (System.nanoTime() - calmSince < 3 * BOUND.toNanos()) {
      Waits.sleep(Duration.ofMillis(25));
      long now = System.nanoTime();
      long loadsNow = quietLoads();
      if (loadsNow != loads || !caches.stream().allMatch(ItemCache::isProven)) {
        loads = loadsNow;
        calmSince = now;
      }
      if (now - start > Waits.PATIENCE.toNanos() || !broker.isAlive()) {
        throw CommandException.failure(
            "retention did not resume after %s. %s. The broker said:\n%s"
                .formatted(after, verdict(), broker.output()));
      }
    }
    return Duration.ofNanos(calmSince - start);
  }

  private long quietLoads() {
    return quietCaches.stream().mapToLong(cache -> cache.loader().loads()).sum();
  }

  Verdict verdict() {
    return Verdict.of(caches.stream().map(ItemCache::judge).toList());
  }

  Verdict finish() {
    traffic.close();
    return verdict();
  }

  /** Returns the reads and writes that threw, as they must while the database is away. */
  long failedOperations() {
    return traffic.failures();
  }
}
