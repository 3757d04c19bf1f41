package dev.freshness.micrometer;

import dev.freshness.agent.CacheStats;
import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.spi.Host;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.DoubleStream;

/**
 * Publishes the counts and the status of an agent's caches, those built later included, as meters
 * named {@code freshness.cache.*}. It adds nothing to a read.
 *
 * <p>The tag {@code cache} holds the cache's name. Caches of one name share their meters, and so do
 * all past the first 200 names, under {@code (other)}.
 */
public final class FreshnessMetrics implements MeterBinder {
  private static final int MAX_NAMES = 200;
  private static final String PREFIX = "freshness.cache.";

  private final Host host;
  private final Tags tags;

  public FreshnessMetrics(FreshnessAgent agent) {
    this(agent, Tags.empty());
  }

  /** Adds the tags to every meter, which tells two agents in one registry apart. */
  public FreshnessMetrics(FreshnessAgent agent, Iterable<Tag> tags) {
    this.host = Host.of(agent);
    this.tags = Tags.of(tags);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    // Meters hold their groups weakly. The agent holds this map, through the listener.
    Map<String, Group> groups = new HashMap<>();
    host.observeCaches(
        cache -> {
          boolean fits = groups.size() < MAX_NAMES || groups.containsKey(cache.name());
          Group group =
              groups.computeIfAbsent(
                  fits ? cache.name() : "(other)",
                  name -> new Group(registry, tags.and("cache", name)));
          group.add(cache);
        },
        cache -> groups.values().forEach(group -> group.remove(cache)));
  }

  /** The caches behind one set of meters. Counts are summed, and the worst status shows. */
  private static final class Group {
    private final List<FreshCache<?, ?>> caches = new CopyOnWriteArrayList<>();

    /** What closed caches had counted, so that no counter falls. */
    private final Map<ToLongFunction<CacheStats>, Long> closedCounts = new HashMap<>();

    private final MeterRegistry registry;
    private final Tags tags;

    Group(MeterRegistry registry, Tags tags) {
      this.registry = registry;
      this.tags = tags;
    }

    void add(FreshCache<?, ?> cache) {
      caches.add(cache);
      if (closedCounts.isEmpty()) {
        registerCounters();
        registerGauges();
      }
    }

    synchronized void remove(FreshCache<?, ?> cache) {
      if (caches.remove(cache)) {
        CacheStats last = cache.stats();
        closedCounts.replaceAll((count, sum) -> sum + count.applyAsLong(last));
      }
    }

    private void registerCounters() {
      count("hits", "Reads answered from memory", CacheStats::hits);
      count("misses", "Reads that waited for a load", CacheStats::misses);
      count("stale.misses", "Misses on a key that had changed or aged", CacheStats::staleMisses);
      count("loads", "Keys given to a loader", CacheStats::loads);
      count("load.failures", "Loads that failed or were turned away", CacheStats::loadFailures);
      count("unwatched.loads", "Entries that could not be watched", CacheStats::unwatchedLoads);
      count("updates", "Rows that the broker pushed", CacheStats::updates);
      count("update.failures", "Pushed rows that could not be mapped", CacheStats::updateFailures);
      count("invalidates", "Invalidates that the broker sent", CacheStats::invalidates);
      count("evictions", "Entries evicted for room", CacheStats::evictions);
      count("stale.reads", "Reads served stale in place of an error", CacheStats::staleReads);
      count("own.ttl.hits", "Hits that rested on the user's own TTL", CacheStats::ownTtlHits);
      count("audits", "Entries compared with the loader's answer", CacheStats::audits);
      count("audit.mismatches", "Audits that found a wrong value", CacheStats::auditMismatches);
    }

    private void registerGauges() {
      Gauge.builder(PREFIX + "size", this, group -> group.sum(CacheStats::size))
          .description("Entries, expired ones included")
          .tags(tags)
          .register(registry);
      Gauge.builder(PREFIX + "proven", this, group -> group.isProven() ? 1 : 0)
          .description("1 while unchanged entries are retained, 0 on TTL")
          .tags(tags)
          .register(registry);
      time("bound", "The bound in force", CacheStatus::bound);
      time("watermark.age", "The age of the watermark", CacheStatus::watermarkAge);
    }

    private void count(String name, String description, ToLongFunction<CacheStats> count) {
      synchronized (this) {
        closedCounts.put(count, 0L);
      }
      FunctionCounter.builder(PREFIX + name, this, group -> group.sum(count))
          .description(description)
          .tags(tags)
          .register(registry);
    }

    private void time(
        String name, String description, Function<CacheStatus, Optional<Duration>> time) {
      TimeGauge.builder(
              PREFIX + name,
              this,
              TimeUnit.NANOSECONDS,
              group -> group.nanos(time).max().orElse(Double.NaN))
          .description(description)
          .tags(tags)
          .register(registry);
    }

    private synchronized double sum(ToLongFunction<CacheStats> count) {
      long open = caches.stream().map(FreshCache::stats).mapToLong(count).sum();
      return (double) (open + closedCounts.getOrDefault(count, 0L));
    }

    private boolean isProven() {
      return caches.stream().allMatch(cache -> cache.status().isProven());
    }

    private DoubleStream nanos(Function<CacheStatus, Optional<Duration>> time) {
      return caches.stream()
          .flatMap(cache -> time.apply(cache.status()).stream())
          .mapToDouble(duration -> (double) duration.toNanos());
    }
  }
}
