package dev.freshness.agent.internal;

import dev.freshness.agent.internal.core.Fill;
import dev.freshness.agent.internal.core.Job;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs a loader that blocks on a worker thread, which a timeout interrupts. */
public final class BlockingFill<K, V> implements Fill<K, V> {
  private static final ThreadLocal<@Nullable Job<?, ?>> CURRENT = new ThreadLocal<>();

  /** Calls the user's loader, and returns each key's value. */
  @FunctionalInterface
  public interface Work<K, V> {
    Function<? super K, ? extends @Nullable V> load(Job<K, V> job) throws Exception;
  }

  private final Executor workers;
  private final Work<K, V> work;

  public BlockingFill(Executor workers, Work<K, V> work) {
    this.workers = workers;
    this.work = work;
  }

  /**
   * Returns the job whose loader this thread is running, which depends on what the thread reads.
   */
  public static @Nullable Job<?, ?> currentJob() {
    return CURRENT.get();
  }

  /**
   * Sets this thread's job, for a fill that runs on its reader's thread.
   *
   * @return the job that the caller must put back
   */
  public static @Nullable Job<?, ?> swapCurrentJob(@Nullable Job<?, ?> job) {
    Job<?, ?> previous = CURRENT.get();
    CURRENT.set(job);
    return previous;
  }

  /** Returns a result for a job of one key. */
  public static <K, V> Function<K, @Nullable V> only(@Nullable V value) {
    return key -> value;
  }

  @Override
  public void start(Job<K, V> job) {
    workers.execute(() -> run(job));
  }

  private void run(Job<K, V> job) {
    Interrupter interrupter = new Interrupter();
    if (!job.begin(interrupter)) {
      return;
    }
    try {
      Function<? super K, ? extends @Nullable V> values;
      CURRENT.set(job);
      try {
        values = work.load(job);
      } finally {
        CURRENT.remove();
        interrupter.disarm();
      }
      job.completeAll(values);
    } catch (Throwable failure) {
      job.fail(failure);
    }
  }

  /** Interrupts the thread only while it is still inside this job's loader. */
  private static final class Interrupter implements Runnable {
    private @Nullable Thread thread = Thread.currentThread();

    @Override
    public synchronized void run() {
      if (thread != null) {
        thread.interrupt();
      }
    }

    synchronized void disarm() {
      thread = null;
      Thread.interrupted();
    }
  }
}
