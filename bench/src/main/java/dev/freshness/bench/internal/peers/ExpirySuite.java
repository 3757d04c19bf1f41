package dev.freshness.bench.internal.peers;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.bench.internal.peers.Trial.Phase;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.WalSender;
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * The workload of {@link PeersSuite}, with the TTL that peers' users set in case a change is lost.
 */
@Command(name = "expiry", description = "Runs the peers with a TTL, healthy and with a stall.")
public final class ExpirySuite extends Suite {
  private final Zipf popularity = new Zipf(PeersSuite.KEYS);

  /** Hazelcast's Near Cache counts in whole seconds, so no shorter TTL can be had from all. */
  @Option(names = "--ttl", paramLabel = "SECONDS", split = ",", description = "Default: 1,10.")
  private List<Integer> ttlSeconds = List.of(1, 10);

  @Override
  protected void run(Figures figures) {
    RedisServer.requireInstalled();
    try (Testbed testbed = new Testbed()) {
      for (int seconds : ttlSeconds) {
        Duration ttl = Duration.ofSeconds(seconds);
        Race race = new Race(testbed, figures, ttl);
        race.enter("redisTtl" + seconds + "s", service -> new RedisCacheAside(service, ttl));
        race.enter("redissonTtl" + seconds + "s", service -> RedissonMap.start(service, ttl));
        race.enter("hazelcastTtl" + seconds + "s", service -> HazelcastMap.start(service, ttl));
      }
      figures.put(
          new Race(testbed, figures, Duration.ZERO)
              .enter("adaptive", service -> new Freshness(service, "policy: adaptive")));
    }
  }

  private final class Race {
    private final Testbed testbed;
    private final Figures figures;
    private final Duration ttl;

    Race(Testbed testbed, Figures figures, Duration ttl) {
      this.testbed = testbed;
      this.figures = figures;
      this.ttl = ttl;
    }

    Verdict enter(String name, Function<Service, Contender> start) {
      progress(name);
      ItemTable table = testbed.table(name.toLowerCase(Locale.ROOT), PeersSuite.KEYS);
      try (Resources resources = new Resources()) {
        Service service = Service.of(testbed, table, PeersSuite.BOUND, resources);
        Contender contender = start.apply(service);
        IntStream.range(0, table.keys()).parallel().forEach(contender::read);
        resources.add(new Writers(table, PeersSuite.WRITES_PER_SECOND, popularity::next));
        Trial trial = new Trial(service, contender, PeersSuite.READS_PER_SECOND, popularity::next);
        Verdict warmUp = trial.run(seconds(2, 0.3)).verdict();
        // Entries that were loaded together expire together, so this lasts for whole TTLs.
        Phase healthy = trial.run(seconds(Math.max(3, ttl.toMillis() / 1e3), 0.7));
        WalSender sender = contender.changeStream().orElseThrow();
        sender.pause();
        Phase stalled;
        try {
          stalled = trial.run(seconds(3, 0.4));
        } finally {
          sender.resume();
        }
        healthy.putCounts(figures, "healthy." + name);
        stalled.putCounts(figures, "streamStalled." + name);
        return warmUp.plus(healthy.verdict()).plus(stalled.verdict());
      }
    }
  }
}
