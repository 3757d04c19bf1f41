package dev.freshness.harness.internal;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/**
 * Threads that repeat operations until this is closed. An operation that throws makes {@link
 * #close} throw, so no run passes because its readers had died.
 */
public final class Traffic implements AutoCloseable {
  private static final long FAILURE_PAUSE_NANOS = Duration.ofMillis(20).toNanos();

  /** A thread that has fallen further behind than this does not try to make up for it. */
  private static final long MAX_BACKLOG_NANOS = Duration.ofSeconds(1).toNanos();

  private final List<Thread> threads = new ArrayList<>();
  private final LongAdder failures = new LongAdder();
  private final AtomicReference<Throwable> fatal = new AtomicReference<>();
  private volatile boolean tolerant;
  private volatile boolean closed;

  /** From now on only counts exceptions, for a run in which the database is meant to fail. */
  public Traffic tolerateFailures() {
    tolerant = true;
    return this;
  }

  /** Adds a thread that runs the operation so many times a second. */
  public Traffic paced(double perSecond, Consumer<RandomGenerator> operation) {
    return add((long) (1e9 / perSecond), operation);
  }

  /** Adds a thread that runs the operation as often as it can. */
  public Traffic flatOut(Consumer<RandomGenerator> operation) {
    return add(0, operation);
  }

  public long failures() {
    return failures.sum();
  }

  private Traffic add(long intervalNanos, Consumer<RandomGenerator> operation) {
    RandomGenerator random = new SplittableRandom(threads.size());
    Thread thread =
        new Thread(() -> repeat(intervalNanos, operation, random), "traffic-" + threads.size());
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler((ended, e) -> fatal.compareAndSet(null, e));
    threads.add(thread);
    thread.start();
    return this;
  }

  private void repeat(
      long intervalNanos, Consumer<RandomGenerator> operation, RandomGenerator random) {
    long due = System.nanoTime();
    while (!closed) {
      if (intervalNanos > 0) {
        long now = System.nanoTime();
        if (due - now > 0) {
          LockSupport.parkNanos(due - now);
          continue;
        }
        due = Math.max(due, now - MAX_BACKLOG_NANOS) + intervalNanos;
      }
      try {
        operation.accept(random);
      } catch (RuntimeException e) {
        if (!tolerant) {
          throw e;
        }
        failures.increment();
        LockSupport.parkNanos(FAILURE_PAUSE_NANOS);
      }
    }
  }

  /** Lets each thread finish its operation. May be called more than once. */
  @Override
  public void close() {
    closed = true;
    threads.forEach(LockSupport::unpark);
    Waits.until("the traffic to stop", () -> threads.stream().noneMatch(Thread::isAlive));
    Throwable cause = fatal.getAndSet(null);
    if (cause != null) {
      throw new IllegalStateException("an operation failed: " + cause, cause);
    }
  }
}
