package dev.freshness.bench.internal.peers;

import dev.freshness.bench.internal.Figures;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Verdict;
import java.time.Duration;
import java.util.function.IntToLongFunction;
import java.util.function.ToIntFunction;
import java.util.random.RandomGenerator;
import org.HdrHistogram.Histogram;

/** One contender under a steady rate of reads, measured a phase at a time. */
record Trial(
    Service service,
    Contender contender,
    double offeredPerSecond,
    ToIntFunction<RandomGenerator> keys) {

  /**
   * What one phase took.
   *
   * @param bytesPerSecond on all the service's connections, both ways, its writes aside
   */
  record Phase(
      Histogram latencyNanos,
      double readsPerSecond,
      double databaseReadsPerSecond,
      double bytesPerSecond,
      Verdict verdict) {

    void putCounts(Figures figures, String row) {
      figures.put(row + ".readsPerSecond", readsPerSecond);
      figures.put(row + ".databaseReadsPerSecond", databaseReadsPerSecond);
      figures.put(row + ".worstStalenessMillis", verdict.worstStaleness().toNanos() / 1e6);
      figures.put(row + ".readsOverBound", (double) verdict.overBound());
    }
  }

  Phase run(Duration length) {
    Judge judge = new Judge(service.table().ledger(), service.bound());
    IntToLongFunction read = contender::read;
    long queries = queries();
    long bytes = bytes();
    long start = System.nanoTime();
    Histogram latencies =
        Readers.openLoop(offeredPerSecond, length, keys, key -> judge.read(key, read));
    double seconds = (System.nanoTime() - start) / 1e9;
    return new Phase(
        latencies,
        latencies.getTotalCount() / seconds,
        (queries() - queries) / seconds,
        (bytes() - bytes) / seconds,
        judge.verdict());
  }

  private long queries() {
    return service.loader().loads() + contender.ownQueries();
  }

  private long bytes() {
    return CountingSockets.bytes()
        + contender.link().map(link -> link.bytesToClient() + link.bytesToServer()).orElse(0L);
  }
}
