package dev.freshness.bench.internal.hit;

import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.freshness.agent.CacheStats;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.Zipf;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Reads of cached keys. The agent is fed by a real broker, whose address is a system property. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class HitBenchmark {
  static final String BROKER_PROPERTY = "freshness.bench.broker";

  private static final Rows ROWS = new Rows(10_000);

  /** One thread's keys, drawn beforehand. */
  @State(Scope.Thread)
  public static class Keys {
    private final Long[] drawn = new Long[1 << 16];
    private int index;

    public Keys() {
      Zipf popularity = new Zipf(ROWS.size());
      SplittableRandom random = new SplittableRandom(Thread.currentThread().getId());
      Arrays.setAll(drawn, i -> ROWS.key(popularity.next(random)));
    }

    Long next() {
      return drawn[index++ & (drawn.length - 1)];
    }
  }

  /** A filled cache of an agent. */
  @State(Scope.Benchmark)
  public static class Ours {
    private final FreshnessAgent agent =
        FreshnessAgent.connect(System.getProperty(BROKER_PROPERTY));
    private final FreshCache<Long, Item> cache = ROWS.fill(ROWS.emptyCache(agent));

    @TearDown
    public void close() {
      CacheStats stats = cache.stats();
      agent.close();
      if (stats.staleMisses() > stats.hits() / 100) {
        throw new IllegalStateException("too many reads missed for this to time a hit: " + stats);
      }
    }
  }

  /** A filled Caffeine cache. */
  @State(Scope.Benchmark)
  public static class Theirs {
    private final LoadingCache<Long, Item> cache = ROWS.filledCaffeine();
  }

  @Benchmark
  public @Nullable Item freshness(Ours ours, Keys keys) {
    return ours.cache.get(keys.next());
  }

  @Benchmark
  public @Nullable Item caffeine(Theirs theirs, Keys keys) {
    return theirs.cache.get(keys.next());
  }
}
