package dev.freshness.agent.internal.core.context;

import java.util.ArrayList;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The core's one lock, with its clock and its timer.
 *
 * <p>A hit takes no lock. Everything else changes state in short steps that never block and call no
 * loader or mapper. What a step wants done beyond that, such as starting a load or waking a reader,
 * runs {@linkplain #later after} the lock is released, on the same thread.
 */
public final class Steps {
  /** A time before every reading of the clock, with room to subtract from it. */
  public static final long NEVER = Long.MIN_VALUE / 2;

  private final Environment environment;
  private final Object lock = new Object();
  private List<Runnable> afterStep = new ArrayList<>();
  private long wakeNanos = Long.MAX_VALUE;
  private boolean closed;

  public Steps(Environment environment) {
    this.environment = environment;
  }

  public Environment environment() {
    return environment;
  }

  public long nanos() {
    return environment.nanos();
  }

  /** Runs the timer's step, which takes the time and returns when it is next due. */
  public void tick(LongUnaryOperator due) {
    run(
        () -> {
          if (!closed) {
            // The step does all that is due, so nothing in it needs a wake-up of its own.
            wakeNanos = Long.MIN_VALUE;
            wakeNanos = due.applyAsLong(nanos());
            environment.wakeAt(wakeNanos);
          }
        });
  }

  /** Makes sure of a tick by the given time. */
  public void wakeBy(long nanos) {
    if (nanos < wakeNanos && !closed) {
      wakeNanos = nanos;
      environment.wakeAt(nanos);
    }
  }

  public void later(Runnable action) {
    afterStep.add(action);
  }

  public void run(Runnable step) {
    call(
        () -> {
          step.run();
          return true;
        });
  }

  public <T extends @Nullable Object> T call(Supplier<T> step) {
    List<Runnable> actions = List.of();
    try {
      synchronized (lock) {
        try {
          return step.get();
        } finally {
          if (!afterStep.isEmpty()) {
            actions = afterStep;
            afterStep = new ArrayList<>(2);
          }
        }
      }
    } finally {
      actions.forEach(Runnable::run);
    }
  }

  /** Stops the timer for good. */
  public void close() {
    closed = true;
  }

  public boolean isClosed() {
    return closed;
  }
}
