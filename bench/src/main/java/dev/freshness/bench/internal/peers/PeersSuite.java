package dev.freshness.bench.internal.peers;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.bench.internal.peers.Trial.Phase;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;

/** Takes each contender in turn through a healthy phase, a stalled stream and a cut link. */
@Command(name = "peers", description = "Runs one workload through us, Redis, Hazelcast and others.")
public final class PeersSuite extends Suite {
  static final Duration BOUND = Duration.ofMillis(100);
  static final int KEYS = 10_000;
  static final int READS_PER_SECOND = 19_800;
  static final int WRITES_PER_SECOND = 200;

  private static final Duration NO_TTL = Duration.ZERO;

  private final Zipf popularity = new Zipf(KEYS);

  /** Only our own reads can fail the run. */
  private final List<Verdict> ourVerdicts = new ArrayList<>();

  @Override
  protected void run(Figures figures) {
    RedisServer.requireInstalled();
    try (Testbed testbed = new Testbed()) {
      Race race = new Race(testbed, figures);
      race.enter("noCache", service -> key -> service.load(key).version());
      Phase ttl = race.enter("caffeineTtl", PeersSuite::caffeine);
      race.enter("redis", service -> new RedisCacheAside(service, NO_TTL));
      race.enter("redisson", service -> RedissonMap.start(service, NO_TTL));
      race.enter("hazelcast", service -> HazelcastMap.start(service, NO_TTL));
      race.enter("alwaysInvalidate", service -> new Freshness(service, "policy: invalidate"));
      race.enter("alwaysUpdate", service -> new Freshness(service, "policy: update"));
      Phase ours = race.enter("adaptive", service -> new Freshness(service, "policy: adaptive"));
      figures.put(
          "databaseReadRatio",
          ttl.databaseReadsPerSecond() / ours.databaseReadsPerSecond(),
          Goal.atLeast(20));

      progress("the mixed workload");
      ourVerdicts.addAll(new MixedWorkload(testbed, seconds(15, 1)).run(figures));
      figures.put(ourVerdicts.stream().reduce(Verdict::plus).orElseThrow());
    }
  }

  private static Contender caffeine(Service service) {
    LoadingCache<Long, Item> cache =
        Caffeine.newBuilder()
            .maximumSize(2 * KEYS)
            .expireAfterWrite(service.bound())
            .build(service::load);
    return key -> cache.get((long) key).version();
  }

  private final class Race {
    private final Testbed testbed;
    private final Figures figures;

    Race(Testbed testbed, Figures figures) {
      this.testbed = testbed;
      this.figures = figures;
    }

    /** Runs all phases on a new table, and returns the healthy one. */
    Phase enter(String name, Function<Service, Contender> start) {
      progress(name);
      ItemTable table = testbed.table(name.toLowerCase(Locale.ROOT), KEYS);
      try (Resources resources = new Resources()) {
        Service service = Service.of(testbed, table, BOUND, resources);
        Contender contender = start.apply(service);
        // Twice, as a near cache keeps only what it has read from its server.
        IntStream.range(0, 2 * KEYS).parallel().forEach(i -> contender.read(i % KEYS));
        resources.add(new Writers(table, WRITES_PER_SECOND, popularity::next));
        Trial trial = new Trial(service, contender, READS_PER_SECOND, popularity::next);
        // Going flat out first has the compiler done sooner.
        Readers.flatOut(seconds(2, 0.2), random -> contender.read(popularity.next(random)));
        run(trial, seconds(15, 0.3));

        Phase healthy = run(trial, seconds(8, 0.7));
        String row = "healthy." + name;
        figures.put(row + ".p50Micros", healthy.latencyNanos().getValueAtPercentile(50) / 1e3);
        figures.put(row + ".p99Micros", healthy.latencyNanos().getValueAtPercentile(99) / 1e3);
        figures.put(
            row + ".maxReadsPerSecond",
            Readers.flatOut(seconds(1.5, 0.2), random -> contender.read(popularity.next(random))));
        figures.put(row + ".kilobytesPerSecond", healthy.bytesPerSecond() / 1e3);
        healthy.putCounts(figures, row);
        faults(name, trial);
        return healthy;
      }
    }

    private void faults(String name, Trial trial) {
      Duration outage = seconds(2, 0.4);
      trial
          .contender()
          .changeStream()
          .ifPresent(
              sender -> {
                sender.pause();
                try {
                  run(trial, outage).putCounts(figures, "streamStalled." + name);
                } finally {
                  sender.resume();
                }
                run(trial, outage.dividedBy(2));
              });
      trial
          .contender()
          .link()
          .ifPresent(
              link -> {
                trial.contender().useLink();
                link.cut();
                run(trial, outage).putCounts(figures, "linkCut." + name);
                link.heal();
              });
    }

    private Phase run(Trial trial, Duration length) {
      Phase phase = trial.run(length);
      if (trial.contender() instanceof Freshness) {
        ourVerdicts.add(phase.verdict());
      }
      return phase;
    }
  }
}
