package dev.freshness.bench.internal.miss;

import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads one cache's keys in order and round again, so that a small cache almost always misses. */
final class Scan {
  private static final int KEYS_A_TURN = 16;

  private final Function<Long, @Nullable Object> read;
  private final long keys;
  private final AtomicLong reads = new AtomicLong();

  Scan(Function<Long, @Nullable Object> read, long keys) {
    this.read = read;
    this.keys = keys;
  }

  /** Reads in a closed loop, and returns the mean time that a thread spent on a read. */
  double microsPerRead(ExecutorService pool, int threads, Duration length)
      throws InterruptedException, ExecutionException {
    long before = reads.get();
    long end = System.nanoTime() + length.toNanos();
    long busyNanos = 0;
    Callable<Long> reader = () -> readUntil(end);
    for (Future<Long> done : pool.invokeAll(Collections.nCopies(threads, reader))) {
      busyNanos += done.get();
    }
    return busyNanos / 1e3 / (double) (reads.get() - before);
  }

  long reads() {
    return reads.get();
  }

  private long readUntil(long endNanos) {
    long start = System.nanoTime();
    long now;
    do {
      long first = reads.getAndAdd(KEYS_A_TURN);
      for (int i = 0; i < KEYS_A_TURN; i++) {
        var unused = read.apply((first + i) % keys);
      }
      now = System.nanoTime();
    } while (now - endNanos < 0);
    return now - start;
  }
}
