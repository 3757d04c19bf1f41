package dev.freshness.bench.internal.miss;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Samples;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;

/** Times reads that miss. The contenders take turns in short rounds, so all meet the same noise. */
@Command(name = "miss", description = "A miss in a full cache, beside Caffeine's LoadingCache.")
public final class MissSuite extends Suite {
  private static final int ROWS = 1 << 20;
  private static final int CACHE_SIZE = 10_000;
  private static final int MANY_THREADS = 16;
  private static final Duration BOUND = Duration.ofSeconds(1);

  private record Contender(String name, Scan scan, Goal goal) {}

  @Override
  protected void run(Figures figures) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(MANY_THREADS);
    try (Testbed testbed = new Testbed();
        HikariDataSource pool = ItemTable.pool(testbed.database(), MANY_THREADS)) {
      ItemTable table = testbed.table("items", ROWS);
      testbed.database().execute("VACUUM ANALYZE items");
      testbed.serve(table.keyspace(BOUND));
      ItemLoader loader = table.loader(pool);
      Item constant = new Item(0, 0, "");
      try (FreshnessAgent agent = testbed.agent()) {
        compare(figures, threads, agent, "lookup", loader::load, size(21, 3));
      }
      try (FreshnessAgent agent = testbed.agent()) {
        compare(figures, threads, agent, "emptyLoader", key -> constant, size(5, 1));
      }
    } finally {
      threads.shutdownNow();
    }
  }

  private void compare(
      Figures figures,
      ExecutorService pool,
      FreshnessAgent agent,
      String workload,
      Function<Long, @Nullable Item> loader,
      int rounds)
      throws Exception {
    LoadingCache<Long, @Nullable Item> caffeine =
        Caffeine.newBuilder()
            .maximumSize(CACHE_SIZE)
            .expireAfterWrite(Duration.ofMinutes(1))
            .build(loader::apply);
    FreshCache<Long, Item> onCaller =
        agent
            .cache("items", Long.class)
            .maximumSize(CACHE_SIZE)
            .loadOnCaller()
            .build(loader::apply);
    FreshCache<Long, Item> onAgent =
        agent.cache("items", Long.class).maximumSize(CACHE_SIZE).build(loader::apply);
    Waits.until(
        "the caches to be proven",
        () -> onCaller.status().isProven() && onAgent.status().isProven());
    Scan peer = new Scan(caffeine::get, ROWS);
    List<Contender> contenders =
        List.of(
            new Contender("loadOnCaller", new Scan(onCaller::get, ROWS), Goal.atMost(1.15)),
            new Contender("default", new Scan(onAgent::get, ROWS), Goal.atMost(1.5)));

    Duration length = seconds(0.25, 0.25);
    // Mostly on one thread, which leaves the compilers a core.
    progress(workload + ", warming up");
    for (int round = 0; round < rounds * 3 / 2; round++) {
      int threads = round % 4 == 1 ? MANY_THREADS : 1;
      peer.microsPerRead(pool, threads, length);
      for (Contender contender : contenders) {
        contender.scan().microsPerRead(pool, threads, length);
        agent.sync(Waits.PATIENCE);
      }
    }

    for (int threads : new int[] {MANY_THREADS, 1}) {
      String column = threads == 1 ? "oneThread" : "sixteenThreads";
      progress(workload + ", " + column);
      Samples peerMicros = new Samples();
      List<Samples> micros = new ArrayList<>(List.of(new Samples(), new Samples()));
      List<Samples> ratios = new ArrayList<>(List.of(new Samples(), new Samples()));
      for (int round = 0; round < rounds; round++) {
        double theirs = peer.microsPerRead(pool, threads, length);
        for (int i = 0; i < contenders.size(); i++) {
          double ours = contenders.get(i).scan().microsPerRead(pool, threads, length);
          // The broker finishes this round's watches before the next contender starts.
          agent.sync(Waits.PATIENCE);
          micros.get(i).add(ours);
          ratios.get(i).add(ours / theirs);
        }
        peerMicros.add(theirs);
      }
      figures.put("%s.caffeine.%sMicros".formatted(workload, column), peerMicros.median());
      for (int i = 0; i < contenders.size(); i++) {
        Contender contender = contenders.get(i);
        String name = "%s.%s.%s".formatted(workload, contender.name(), column);
        figures.put(name + "Micros", micros.get(i).median());
        if (workload.equals("lookup")) {
          figures.put(name + "Ratio", ratios.get(i).median(), contender.goal());
        }
      }
    }

    if (workload.equals("lookup")) {
      long reads = contenders.stream().mapToLong(contender -> contender.scan().reads()).sum();
      long loads = onCaller.stats().loads() + onAgent.stats().loads();
      long unwatched = onCaller.stats().unwatchedLoads() + onAgent.stats().unwatchedLoads();
      figures.put("missShare", (double) loads / (double) reads, Goal.atLeast(0.98).orFail());
      figures.put("watchedShare", 1 - (double) unwatched / (double) loads, Goal.atLeast(0.99));
    }
  }
}
