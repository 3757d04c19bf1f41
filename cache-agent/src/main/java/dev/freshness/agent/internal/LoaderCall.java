package dev.freshness.agent.internal;

import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.internal.core.load.Runner;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** One job's call of the user's loader, on the thread that makes this object. */
final class LoaderCall<K, V> implements Runner {
  /** How pools lend: JDBC's DataSource, and Apache Commons Pool under most other clients. */
  private static final Set<String> BORROWING = Set.of("getConnection", "borrowObject");

  private final Job<K, V> job;
  private final boolean onReader;
  private final Executor callbacks;

  /** Set only while the thread is inside this job's loader. */
  private @Nullable Thread thread = Thread.currentThread();

  private @Nullable CompletionStage<?> pending;
  private boolean cancelled;

  /**
   * Prepares the call.
   *
   * @param onReader whether the thread is the reader's own, which the agent must not interrupt
   * @param callbacks where a cancelled stage's dependents may run
   */
  LoaderCall(Job<K, V> job, boolean onReader, Executor callbacks) {
    this.job = job;
    this.onReader = onReader;
    this.callbacks = callbacks;
  }

  <R extends @Nullable Object> void run(Work<K, V, R> work) {
    if (!job.begin(this)) {
      return;
    }
    CompletionStage<? extends R> stage = null;
    try {
      Job<?, ?> outer = CurrentJob.swap(job);
      try {
        stage = work.call().start(job);
      } finally {
        CurrentJob.swap(outer);
        returned(stage);
      }
      Objects.requireNonNull(stage, "an asynchronous loader must return a stage");
      var unused = stage.whenComplete((result, failure) -> end(work, result, failure));
    } catch (Throwable failure) {
      if (onReader && failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      fail(failure);
    }
  }

  private <R extends @Nullable Object> void end(
      Work<K, V, R> work, R result, @Nullable Throwable failure) {
    if (failure != null) {
      Throwable cause = failure instanceof CompletionException ? failure.getCause() : null;
      fail(cause == null ? failure : cause);
      return;
    }
    try {
      job.completeAll(key -> work.valueOf().apply(result, key));
    } catch (Throwable e) {
      fail(e);
    }
  }

  private void fail(Throwable failure) {
    if (onReader) {
      // The cause may be this reader's own: its interrupt, or its transaction.
      job.keepPrivate();
    }
    job.fail(failure);
  }

  private synchronized void returned(@Nullable CompletionStage<?> stage) {
    thread = null;
    pending = stage;
    if (cancelled) {
      if (!onReader) {
        Thread.interrupted();
      }
      cancel();
    }
  }

  @Override
  public synchronized void cancel() {
    cancelled = true;
    if (thread != null && !onReader) {
      thread.interrupt();
    }
    CompletionStage<?> stage = pending;
    if (stage != null) {
      callbacks.execute(() -> cancel(stage));
    }
  }

  private static void cancel(CompletionStage<?> stage) {
    try {
      if (stage instanceof Future<?> future) {
        future.cancel(true);
      }
    } catch (UnsupportedOperationException e) {
      // A minimal stage cannot be cancelled, and keeps its turn until it completes.
    }
  }

  @Override
  public boolean waitsForConnection() {
    Thread loading;
    synchronized (this) {
      loading = thread;
    }
    // A stack trace pauses the JVM, so a thread that computes or reads a socket is left alone.
    return loading != null
        && loading.getState() != Thread.State.RUNNABLE
        && Arrays.stream(loading.getStackTrace())
            .anyMatch(frame -> BORROWING.contains(frame.getMethodName()));
  }
}
