package dev.freshness.bench.internal;

import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Traffic;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.ToIntFunction;
import java.util.random.RandomGenerator;

/** Writes to a table at a steady rate, one row a commit unless told otherwise. */
public final class Writers implements AutoCloseable {
  private static final int THREADS = 4;

  private final Traffic traffic = new Traffic();
  private final LongAdder writes = new LongAdder();
  private long startNanos = System.nanoTime();

  /** Writes to all keys alike. */
  public Writers(ItemTable table, double perSecond) {
    this(table, perSecond, random -> random.nextInt(table.keys()));
  }

  public Writers(ItemTable table, double perSecond, ToIntFunction<RandomGenerator> keys) {
    for (int i = 0; i < THREADS; i++) {
      traffic.paced(
          perSecond / THREADS,
          random -> {
            table.write(keys.applyAsInt(random));
            writes.increment();
          });
    }
  }

  private Writers() {}

  /** Writes runs of neighbouring rows, for a rate that one commit each would need all cores for. */
  public static Writers inRuns(ItemTable table, double rowsPerSecond, int rowsPerCommit) {
    Writers writers = new Writers();
    writers.traffic.paced(
        rowsPerSecond / rowsPerCommit,
        random -> {
          int from = random.nextInt(table.keys() - rowsPerCommit + 1);
          table.writeRange(from, from + rowsPerCommit);
          writers.writes.add(rowsPerCommit);
        });
    return writers;
  }

  public void restartCount() {
    writes.reset();
    startNanos = System.nanoTime();
  }

  /** Returns the rate that the machine has allowed. */
  public double perSecond() {
    return writes.doubleValue() * 1e9 / (System.nanoTime() - startNanos);
  }

  @Override
  public void close() {
    traffic.close();
  }
}
