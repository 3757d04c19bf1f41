package dev.freshness.bench.internal.mesh;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.mesh.ItemClient.Tally;
import dev.freshness.harness.internal.Certificates;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.SidecarProcess;
import dev.freshness.harness.internal.Verdict;
import dev.freshness.harness.internal.Zipf;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/**
 * Three sidecars with {@code peers} and three without, before one origin. Each group has its own
 * rows and gets the same requests, each at a member drawn at random. The groups take turns.
 */
@Command(
    name = "sharing",
    description = "Three sidecars that share a cache, and three that do not.")
public final class SharingSuite extends Suite {
  private static final int KEYS = 1_000;
  private static final int MEMBERS = 3;
  private static final int TURNS = 5;
  private static final double READ_SHARE = 0.8;
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final Duration SLOW = Duration.ofMillis(10);

  private final Zipf zipf = new Zipf(KEYS);
  private int lastPhase;

  private record Member(SidecarProcess sidecar, Judge judge) {}

  private record Group(String name, int firstKey, List<Member> members) {}

  private record Rig(ItemClient client, ItemService origin, List<Group> groups) {}

  /** One group's progress through a phase. */
  private static final class Run {
    final Group group;
    final SplittableRandom random;
    final Tally tally = new Tally();
    long originReads;

    Run(Group group, int seed) {
      this.group = group;
      random = new SplittableRandom(seed);
    }
  }

  @Override
  protected void run(Figures figures) throws Exception {
    try (Resources resources = new Resources()) {
      Rig rig = start(resources);
      progress("warming up");
      long warmUpNanos = seconds(35, 3).toNanos();
      for (long start = System.nanoTime(); System.nanoTime() - start < warmUpNanos; ) {
        phase(rig, "?cold=" + lastPhase, READ_SHARE, 500);
      }
      progress("a fast origin");
      measure(rig, "fast", size(8_000, 500), figures);
      progress("a slow origin");
      rig.origin.delayBy(SLOW);
      measure(rig, "slow", size(1_500, 100), figures);
      figures.put(
          Verdict.of(
              rig.groups.stream().flatMap(g -> g.members.stream()).map(Member::judge).toList()));
    }
  }

  private static Rig start(Resources resources) throws Exception {
    Testbed testbed = resources.add(new Testbed());
    ItemTable table = testbed.table("items", 2 * KEYS);
    testbed.serve(table.keyspace(BOUND));
    ItemService origin = resources.add(new ItemService(table));
    Path directory = Files.createTempDirectory("freshness-peers-");
    Path certificate = directory.resolve("peer.pem");
    Path key = directory.resolve("peer.key");
    Stream.of(directory, certificate, key).forEach(path -> path.toFile().deleteOnExit());
    Certificates.authority("peers", "EC").write(directory, "peer");
    String file =
        """
        upstream: http://%s
        broker: {addresses: ["%s"]}
        limits: {cache-bytes: 128MiB}
        ignore-headers: [X-Forwarded-Host]
        routes: [{prefix: "/items/{id}", keyspaces: {items: [id]}, invalidate-on-write: false}]
        """
            .formatted(origin.address(), testbed.broker().address());
    List<String> addresses =
        Stream.generate(() -> "'" + Ports.HOST + ":" + Ports.free() + "'").limit(MEMBERS).toList();
    String peers =
        "peers: {self: %s, members: %s, tls: {certificate: '%s', key: '%s', client-ca: '%3$s'}}";
    List<Member> members =
        Stream.concat(
                Stream.generate(() -> file).limit(MEMBERS),
                addresses.stream()
                    .map(self -> file + peers.formatted(self, addresses, certificate, key)))
            .map(yaml -> resources.add(new SidecarProcess(yaml, List.of("-Xmx512m"))))
            .map(sidecar -> new Member(sidecar, new Judge(table.ledger(), BOUND)))
            .toList();
    members.forEach(member -> member.sidecar.awaitListening());
    return new Rig(
        resources.add(new ItemClient()),
        origin,
        List.of(
            new Group("alone", 0, members.subList(0, MEMBERS)),
            new Group("peers", KEYS, members.subList(MEMBERS, 2 * MEMBERS))));
  }

  private void measure(Rig rig, String origin, int requests, Figures figures) {
    // A new query makes every response a new one, so the caches start empty.
    String query = "?cold=" + lastPhase;
    int coldRequests = Math.min(requests, 1_500);
    report(origin + "OriginColdReads", phase(rig, query, 1, coldRequests), figures);
    report(origin + "OriginMixed", phase(rig, query, READ_SHARE, requests), figures);
  }

  private List<Run> phase(Rig rig, String query, double readShare, int requests) {
    int seed = ++lastPhase;
    List<Run> runs = rig.groups.stream().map(group -> new Run(group, seed)).toList();
    for (int turn = 0; turn < TURNS; turn++) {
      for (Run run : runs) {
        long before = rig.origin.reads();
        for (int i = 0; i < requests / TURNS; i++) {
          request(rig.client, run, query, readShare);
        }
        run.originReads += rig.origin.reads() - before;
      }
    }
    return runs;
  }

  private void request(ItemClient client, Run run, String query, double readShare) {
    int key = run.group.firstKey + zipf.next(run.random);
    Member member = run.group.members.get(run.random.nextInt(MEMBERS));
    String url = "http://" + member.sidecar.address() + "/items/" + key + query;
    if (run.random.nextDouble() < readShare) {
      member.judge.read(key, unused -> client.send("GET", url, run.tally));
    } else {
      client.send("PUT", url, run.tally);
    }
  }

  private static void report(String table, List<Run> runs, Figures figures) {
    double aloneMean = runs.get(0).tally.readNanos.getMean();
    for (Run run : runs) {
      String row = table + "." + run.group.name;
      Tally tally = run.tally;
      double reads = (double) tally.readNanos.getTotalCount();
      figures.put(row + ".readP50Micros", tally.readNanos.getValueAtPercentile(50) / 1e3);
      figures.put(row + ".readMeanMicros", tally.readNanos.getMean() / 1e3);
      figures.put(row + ".meanToAlone", tally.readNanos.getMean() / aloneMean);
      figures.put(row + ".hitRatio", tally.hits / reads);
      figures.put(row + ".fromPeer", tally.fromPeers / reads);
      figures.put(row + ".toOrigin", run.originReads / reads);
    }
  }
}
