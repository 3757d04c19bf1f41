package dev.freshness.bench.internal.hit;

import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.freshness.agent.CacheStats;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Zipf;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Reads of cached keys. The agent is fed by a real broker, whose address is a system property. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class HitBenchmark {
  static final String BROKER_PROPERTY = "freshness.bench.broker";

  static final String ROOM_PROPERTY = "freshness.bench.room";

  private static final int ROOM = Integer.getInteger(ROOM_PROPERTY, 1);
  private static final int KEYS = 10_000;
  private static final int RELOADS_PER_SECOND = 1_000;

  /** The last is never drawn. */
  private static final Rows ROWS = new Rows(KEYS + 1);

  /** One thread's keys, drawn beforehand. */
  @State(Scope.Thread)
  public static class Keys {
    private final Long[] drawn = new Long[1 << 16];
    private int index;

    public Keys() {
      Zipf popularity = new Zipf(KEYS);
      SplittableRandom random = new SplittableRandom(Thread.currentThread().getId());
      Arrays.setAll(drawn, i -> ROWS.key(popularity.next(random)));
    }

    Long next() {
      return drawn[index++ & (drawn.length - 1)];
    }
  }

  /** Another thread, which may keep loading a key: a cache then has more to note of each read. */
  @State(Scope.Benchmark)
  public static class Reloads {
    private final Traffic traffic = new Traffic();

    @Param("false")
    public boolean reloading;

    void start(Consumer<Long> invalidate, Function<Long, ?> get) {
      if (reloading) {
        traffic.paced(
            RELOADS_PER_SECOND,
            random -> {
              invalidate.accept(ROWS.key(KEYS));
              var unused = get.apply(ROWS.key(KEYS));
            });
      }
    }

    void stop() {
      traffic.close();
    }
  }

  /** A filled cache of an agent. */
  @State(Scope.Benchmark)
  public static class Ours {
    private final FreshnessAgent agent =
        FreshnessAgent.connect(System.getProperty(BROKER_PROPERTY));
    private final FreshCache<Long, Item> cache = ROWS.fill(ROWS.emptyCache(agent, ROOM));

    @Setup
    public void start(Reloads reloads) {
      reloads.start(cache::invalidate, cache::get);
    }

    @TearDown
    public void close(Reloads reloads) {
      reloads.stop();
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
    private final LoadingCache<Long, Item> cache = ROWS.filledCaffeine(ROOM);

    @Setup
    public void start(Reloads reloads) {
      reloads.start(cache::invalidate, cache::get);
    }

    @TearDown
    public void close(Reloads reloads) {
      reloads.stop();
    }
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
