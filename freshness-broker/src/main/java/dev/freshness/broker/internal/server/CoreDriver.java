package dev.freshness.broker.internal.server;

import dev.freshness.broker.internal.core.BrokerCore;
import java.util.Optional;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;

/**
 * Lets one thread at a time into the core, and wakes it when it is due. The lock is fair, so the
 * source waits for at most one frame from each of gRPC's threads, however fast agents send.
 *
 * <p>A step that throws may have lost a change, and any later watermark would be a lie. So the core
 * is never entered again.
 */
final class CoreDriver {
  private final ReentrantLock lock = new ReentrantLock(true);
  private final Condition dueSooner = lock.newCondition();
  private final BrokerCore core;
  private final LongSupplier clock;
  private final Consumer<Throwable> onFailure;

  private boolean stopped;
  private long wakeNanos;

  /** {@code onFailure} is called at most once, and must not block. */
  CoreDriver(BrokerCore core, LongSupplier clock, Consumer<Throwable> onFailure) {
    this.core = core;
    this.clock = clock;
    this.onFailure = onFailure;
  }

  /** Runs a step under the lock, and returns false if the core has stopped. */
  boolean run(Consumer<BrokerCore> step) {
    return call(entered -> {
          step.accept(entered);
          return true;
        })
        .isPresent();
  }

  /** Runs a step under the lock, and returns nothing if the core has stopped. */
  <T> Optional<T> call(Function<BrokerCore, T> step) {
    lock.lock();
    try {
      if (stopped) {
        return Optional.empty();
      }
      T result = step.apply(core);
      if (core.nextTickNanos() < wakeNanos) {
        wakeNanos = core.nextTickNanos();
        dueSooner.signal();
      }
      return Optional.of(result);
    } catch (Throwable e) {
      fail(e);
      return Optional.empty();
    } finally {
      lock.unlock();
    }
  }

  /** The body of the timer's thread. Returns when the core has stopped. */
  void keepTime() {
    while (run(this::awaitTick)) {
      // Taking the lock anew gives waiting threads their turn, even if ticks are always due.
    }
  }

  @SuppressWarnings("WaitNotInLoop") // The loop is in keepTime.
  private void awaitTick(BrokerCore entered) {
    wakeNanos = entered.nextTickNanos();
    long waitNanos = wakeNanos - clock.getAsLong();
    if (waitNanos <= 0) {
      entered.tick();
      return;
    }
    try {
      dueSooner.awaitNanos(waitNanos);
    } catch (InterruptedException e) {
      throw new IllegalStateException("the timer was interrupted", e);
    }
  }

  /** Stops the core, and then runs {@code last} under the lock. */
  void stop(Runnable last) {
    lock.lock();
    try {
      stopped = true;
      dueSooner.signal();
      last.run();
    } finally {
      lock.unlock();
    }
  }

  private void fail(Throwable cause) {
    if (!stopped) {
      stopped = true;
      dueSooner.signal();
      onFailure.accept(cause);
    }
  }
}
