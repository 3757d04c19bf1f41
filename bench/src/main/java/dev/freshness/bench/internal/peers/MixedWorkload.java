package dev.freshness.bench.internal.peers;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.bench.internal.Writers;
import dev.freshness.bench.internal.peers.Trial.Phase;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Verdict;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/** Large rows in one table, half of them read far more often than written and half the reverse. */
record MixedWorkload(Testbed testbed, Duration length) {
  private static final Duration BOUND = Duration.ofMillis(200);
  private static final int BODY_BYTES = 16 << 10;
  private static final int HALF = 50;
  private static final int READS_PER_SECOND = 4_000;
  private static final int WRITES_PER_SECOND = 500;

  /** Each policy is warmed up and then measured, each for the length. */
  List<Verdict> run(Figures figures) {
    return List.of(
        // Or the first policy would be charged for compiling what all of them use.
        run("warmUp", "bottleneck: network", new Figures()),
        run("alwaysUpdate", "policy: update", figures),
        run("alwaysInvalidate", "policy: invalidate", figures),
        run("adaptiveForCpu", "bottleneck: cpu", figures),
        run("adaptiveForNetwork", "bottleneck: network", figures));
  }

  /** A read-heavy key is read 80 times a second, and a write-heavy one once in two seconds. */
  private static int keyToRead(RandomGenerator random) {
    return random.nextInt(HALF) + (random.nextInt(160) == 0 ? HALF : 0);
  }

  /** A read-heavy key is written twice a second, and a write-heavy one 8 times. */
  private static int keyToWrite(RandomGenerator random) {
    return random.nextInt(HALF) + (random.nextInt(5) == 0 ? 0 : HALF);
  }

  private Verdict run(String name, String setting, Figures figures) {
    byte[] noise = new byte[BODY_BYTES / 4 * 3];
    new SplittableRandom(1).nextBytes(noise);
    ItemTable table =
        ItemTable.create(
            testbed.pool(),
            "mixed_" + name.toLowerCase(Locale.ROOT),
            2 * HALF,
            Base64.getEncoder().encodeToString(noise));
    // Without this the log leaves out a large column that has not changed, and no row is pushed.
    testbed.database().execute("ALTER TABLE " + table.name() + " REPLICA IDENTITY FULL");
    try (Resources resources = new Resources()) {
      Service service = Service.of(testbed, table, BOUND, resources);
      Contender contender = new Freshness(service, setting);
      Trial trial = new Trial(service, contender, READS_PER_SECOND, MixedWorkload::keyToRead);
      resources.add(new Writers(table, WRITES_PER_SECOND, MixedWorkload::keyToWrite));
      Verdict warmUp = trial.run(length).verdict();

      List<ProcessHandle> processes = processes();
      long cpuBefore = cpuNanos(processes);
      Map<Long, Long> agentBefore = agentCpuNanos();
      long start = System.nanoTime();
      Phase phase = trial.run(length);
      double nanos = (double) (System.nanoTime() - start);
      double cores = (cpuNanos(processes) - cpuBefore) / nanos;
      long agentNanos =
          agentCpuNanos().entrySet().stream()
              .mapToLong(
                  thread -> thread.getValue() - agentBefore.getOrDefault(thread.getKey(), 0L))
              .sum();
      String row = "mixed." + name;
      figures.put(row + ".kilobytesPerSecond", phase.bytesPerSecond() / 1e3);
      figures.put(row + ".databaseReadsPerSecond", phase.databaseReadsPerSecond());
      figures.put(row + ".agentCores", agentNanos / nanos);
      figures.put(row + ".cores", cores);
      figures.put(row + ".p99Micros", phase.latencyNanos().getValueAtPercentile(99) / 1e3);
      return warmUp.plus(phase.verdict());
    }
  }

  /** Returns this JVM, the broker, and the database's sessions and WAL sender. */
  private List<ProcessHandle> processes() {
    String pids =
        testbed
            .database()
            .query(
                "SELECT string_agg(pid::text, ' ') FROM pg_stat_activity"
                    + " WHERE usename = current_user AND pid <> pg_backend_pid()");
    return Stream.concat(
            Stream.of(ProcessHandle.current(), testbed.broker().process().handle()),
            Stream.of(Objects.requireNonNull(pids).split(" ", -1))
                .flatMap(pid -> ProcessHandle.of(Long.parseLong(pid)).stream()))
        .toList();
  }

  /** Returns the CPU time, by thread, of receiving and applying deliveries and of loading. */
  private static Map<Long, Long> agentCpuNanos() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    Map<Long, Long> nanos = new HashMap<>();
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      long used = threads.getThreadCpuTime(thread.getId());
      if (used >= 0 && thread.getName().matches("(freshness|grpc)-.*")) {
        nanos.put(thread.getId(), used);
      }
    }
    return nanos;
  }

  private static long cpuNanos(List<ProcessHandle> processes) {
    return processes.stream()
        .flatMap(process -> process.info().totalCpuDuration().stream())
        .mapToLong(Duration::toNanos)
        .sum();
  }
}
