package dev.freshness.bench.internal.mesh;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.mesh.ItemClient.Tally;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.SidecarProcess;
import dev.freshness.harness.internal.Zipf;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Allison's workload: one client sends a request when it has the last one's answer, 80% of them
 * reads, to Zipf-distributed keys. Each arrangement has its own rows, and they take turns.
 */
final class ZipfRun {
  private static final int KEYS = 1_000;
  private static final int ROUTES = 20;
  private static final int TURNS = 3;
  private static final double READ_SHARE = 0.8;
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final Duration SLOW = Duration.ofMillis(10);

  private enum Arrangement {
    DIRECT("direct"),
    /** A static TTL, and every write empties the one route. */
    ONE_ROUTE("oneRoute"),
    /** A static TTL, and every write empties a twentieth of the keys. */
    MANY_ROUTES("manyRoutes"),
    /** Bound to the keyspace, which alone invalidates. */
    BOUND("bound");

    final String label;

    Arrangement(String label) {
      this.label = label;
    }
  }

  private final Zipf zipf = new Zipf(KEYS);
  private final SplittableRandom random = new SplittableRandom(1);
  private final ItemClient client;
  private final ItemService origin;
  private final SidecarProcess sidecar;
  private final Judge judge;

  ZipfRun(Resources resources) {
    Testbed testbed = resources.add(new Testbed());
    ItemTable table = testbed.table("items", KEYS * Arrangement.values().length);
    testbed.serve(table.keyspace(BOUND));
    judge = new Judge(table.ledger(), BOUND);
    origin = resources.add(new ItemService(table));
    String file =
        """
        upstream: http://%s
        broker: {addresses: ["%s"]}
        limits: {cache-bytes: 256MiB}
        routes:
          - {prefix: "/bound/{id}", keyspaces: {items: [id]}, invalidate-on-write: false}
          - {prefix: /one, ttl: {static: 60s}}
        """
                .formatted(origin.address(), testbed.broker().address())
            + IntStream.range(0, ROUTES)
                .mapToObj("  - {prefix: /many%d, ttl: {static: 60s}}\n"::formatted)
                .collect(Collectors.joining());
    sidecar = resources.add(new SidecarProcess(file, List.of("-Xmx512m"))).awaitListening();
    client = resources.add(new ItemClient());
  }

  /** Runs each arrangement for so long to warm up, and then with each origin. */
  void measure(Duration warmUp, Duration each, Figures figures) {
    run(warmUp);
    report("fastOrigin", run(each), figures);
    origin.delayBy(SLOW);
    report("slowOrigin", run(each), figures);
    figures.put(judge.verdict());
  }

  private Map<Arrangement, Tally> run(Duration each) {
    Map<Arrangement, Tally> tallies = new EnumMap<>(Arrangement.class);
    for (int turn = 0; turn < TURNS; turn++) {
      for (Arrangement arrangement : Arrangement.values()) {
        Tally tally = tallies.computeIfAbsent(arrangement, unused -> new Tally());
        for (long start = System.nanoTime(); System.nanoTime() - start < each.toNanos() / TURNS; ) {
          request(arrangement, tally);
        }
      }
    }
    return tallies;
  }

  @SuppressWarnings("EnumOrdinal")
  private void request(Arrangement arrangement, Tally tally) {
    int key = arrangement.ordinal() * KEYS + zipf.next(random);
    String url =
        switch (arrangement) {
          case DIRECT -> "http://" + origin.address() + "/direct/" + key;
          case ONE_ROUTE -> "http://" + sidecar.address() + "/one/" + key;
          case MANY_ROUTES -> "http://" + sidecar.address() + "/many" + key % ROUTES + "/" + key;
          case BOUND -> "http://" + sidecar.address() + "/bound/" + key;
        };
    if (random.nextDouble() >= READ_SHARE) {
      client.send("PUT", url, tally);
    } else if (arrangement == Arrangement.BOUND) {
      judge.read(key, unused -> client.send("GET", url, tally));
    } else {
      client.send("GET", url, tally);
    }
  }

  private static void report(String origin, Map<Arrangement, Tally> tallies, Figures figures) {
    double directMean = Objects.requireNonNull(tallies.get(Arrangement.DIRECT)).allNanos.getMean();
    tallies.forEach(
        (arrangement, tally) -> {
          String name = origin + "." + arrangement.label;
          figures.put(name + ".readP50Micros", tally.readNanos.getValueAtPercentile(50) / 1e3);
          figures.put(name + ".readP99Micros", tally.readNanos.getValueAtPercentile(99) / 1e3);
          figures.put(name + ".meanMicros", tally.allNanos.getMean() / 1e3);
          if (arrangement != Arrangement.DIRECT) {
            figures.put(name + ".meanToDirect", tally.allNanos.getMean() / directMean);
            figures.put(name + ".hitRatio", (double) tally.hits / tally.readNanos.getTotalCount());
            figures.put(name + ".byteHitRatio", (double) tally.hitBytes / tally.bytes);
          }
        });
  }
}
