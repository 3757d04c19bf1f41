package dev.freshness.bench.internal.peers;

import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.ToIntFunction;
import java.util.random.RandomGenerator;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;

/** A service's request threads. */
final class Readers {
  static final int THREADS = 8;

  private Readers() {}

  /**
   * Offers reads at a fixed rate, and returns their latencies in nanoseconds.
   *
   * <p>A latency is the read's own time, plus the wait that slow reads before it would have caused
   * had each arrived on schedule. So a stall counts against every request that it holds up, and the
   * lateness of a sleeping thread's wake-up, which is far longer than a hit, does not.
   */
  static Histogram openLoop(
      double perSecond, Duration length, ToIntFunction<RandomGenerator> keys, IntConsumer read) {
    Recorder latencies = new Recorder(3);
    long intervalNanos = (long) (1e9 * THREADS / perSecond);
    try (Traffic traffic = new Traffic()) {
      for (int i = 0; i < THREADS; i++) {
        long[] queuedNanos = {0};
        traffic.paced(
            perSecond / THREADS,
            random -> {
              // Traffic's own numbers start alike each time, so a phase would repeat its warm-up.
              int key = keys.applyAsInt(ThreadLocalRandom.current());
              long start = System.nanoTime();
              read.accept(key);
              long latency = queuedNanos[0] + (System.nanoTime() - start);
              latencies.recordValue(latency);
              queuedNanos[0] = Math.max(0, latency - intervalNanos);
            });
      }
      Waits.sleep(length);
    }
    return latencies.getIntervalHistogram();
  }

  /** Returns the reads a second of threads that never pause: one for each core, or all. */
  static double flatOut(Duration length, Consumer<RandomGenerator> read) {
    double best = 0;
    for (int threads : new int[] {Runtime.getRuntime().availableProcessors(), THREADS}) {
      LongAdder reads = new LongAdder();
      long start = System.nanoTime();
      try (Traffic traffic = new Traffic()) {
        for (int i = 0; i < threads; i++) {
          traffic.flatOut(
              random -> {
                read.accept(random);
                reads.increment();
              });
        }
        Waits.sleep(length.dividedBy(2));
        best = Math.max(best, reads.doubleValue() * 1e9 / (System.nanoTime() - start));
      }
    }
    return best;
  }
}
