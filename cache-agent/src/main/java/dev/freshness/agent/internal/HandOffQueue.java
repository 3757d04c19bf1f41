package dev.freshness.agent.internal;

import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Hands tasks to a pool's idle threads. Putting a thread to sleep and waking it costs about half as
 * much as a key lookup on a nearby database. So while tasks follow each other closely, as when one
 * reader misses again and again, one idle thread stays awake for a moment to take the next. It
 * gives way to any thread that wants its core, and stops staying awake for a while if one does.
 */
@SuppressWarnings("serial")
final class HandOffQueue extends SynchronousQueue<Runnable> {
  private static final long AWAKE_NANOS = TimeUnit.MICROSECONDS.toNanos(60);
  private static final long REST_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  @SuppressWarnings("UnnecessaryLambda") // Known by its identity.
  private static final Runnable WAITING = () -> {};

  /** Empty, {@link #WAITING} for a task, or holding one for the thread that is awake. */
  private final AtomicReference<@Nullable Runnable> slot = new AtomicReference<>();

  private volatile long idleNanos = System.nanoTime() - REST_NANOS;
  private volatile long crowdedNanos = idleNanos;
  private volatile boolean tasksFollowClosely;

  @Override
  public boolean offer(Runnable task) {
    tasksFollowClosely = System.nanoTime() - idleNanos < AWAKE_NANOS;
    return slot.compareAndSet(WAITING, task) || super.offer(task);
  }

  @Override
  public @Nullable Runnable poll(long timeout, TimeUnit unit) throws InterruptedException {
    long start = System.nanoTime();
    idleNanos = start;
    if (tasksFollowClosely
        && start - crowdedNanos > REST_NANOS
        && slot.compareAndSet(null, WAITING)) {
      Runnable task = stayAwake(start);
      if (task != WAITING) {
        return task;
      }
    }
    return super.poll(timeout, unit);
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on the scheduler.
  private @Nullable Runnable stayAwake(long startNanos) {
    long now = startNanos;
    while (slot.get() == WAITING && now - startNanos < AWAKE_NANOS) {
      Thread.yield();
      now = System.nanoTime();
    }
    if (now - startNanos > 3 * AWAKE_NANOS) {
      crowdedNanos = now;
    }
    return slot.getAndSet(null);
  }
}
