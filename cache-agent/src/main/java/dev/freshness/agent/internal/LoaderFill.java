package dev.freshness.agent.internal;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Runs a user's loader on the agent's threads, or on the executor that the user gave. */
final class LoaderFill<K, V> implements Fill<K, V> {
  private final Workers workers;
  private final @Nullable Executor executor;
  private final Work<K, V, ?> work;
  private final @Nullable Fill<K, V> bulk;

  private LoaderFill(
      Workers workers,
      @Nullable Executor executor,
      Work<K, V, ?> work,
      UnaryOperator<@Nullable Fill<K, V>> bulkOfThis) {
    this.workers = workers;
    this.executor = executor;
    this.work = work;
    this.bulk = bulkOfThis.apply(this);
  }

  /** Makes the fill for single keys, whose {@link #bulk} is that for many. */
  static <K, V> LoaderFill<K, V> of(
      Workers workers,
      @Nullable Executor executor,
      Work<K, V, ?> one,
      @Nullable Work<K, V, ?> many) {
    Fill<K, V> bulk = many == null ? null : new LoaderFill<>(workers, executor, many, self -> self);
    return new LoaderFill<>(workers, executor, one, self -> bulk);
  }

  /** Returns the same loaders as fills that run on the thread of their reader. */
  Fill<K, V> onReader() {
    return new OnReader(bulk instanceof LoaderFill<K, V> many && many != this ? many : null);
  }

  @Override
  public @Nullable Fill<K, V> bulk() {
    return bulk;
  }

  @Override
  public void start(Job<K, V> job) {
    if (executor == null) {
      startOnWorker(job);
    } else {
      new Handover(job).to(executor);
    }
  }

  @Override
  public void hurry(Job<K, V> job) {
    if (executor != null) {
      startOnWorker(job);
    }
  }

  private void startOnWorker(Job<K, V> job) {
    workers.load(() -> run(job, false));
  }

  private void run(Job<K, V> job, boolean onReader) {
    new LoaderCall<>(job, onReader, workers).run(work);
  }

  /**
   * A job on its way to the user's executor. The thread that hands it over may be the agent's timer
   * or inside anyone's transaction, so if the executor runs it right there, it goes to a worker.
   */
  private final class Handover implements Runnable {
    private final Job<K, V> job;
    private volatile @Nullable Thread sender = Thread.currentThread();

    Handover(Job<K, V> job) {
      this.job = job;
    }

    void to(Executor users) {
      try {
        users.execute(this);
      } catch (RejectedExecutionException e) {
        job.fail(new CacheLoadException("the cache's executor rejected a load", e));
      } finally {
        sender = null;
      }
    }

    @Override
    public void run() {
      if (Thread.currentThread().equals(sender)) {
        startOnWorker(job);
      } else {
        LoaderFill.this.run(job, false);
      }
    }
  }

  private final class OnReader implements Fill<K, V> {
    private final @Nullable Fill<K, V> many;

    OnReader(@Nullable LoaderFill<K, V> many) {
      this.many = many == null ? null : many.onReader();
    }

    @Override
    public void start(Job<K, V> job) {
      run(job, true);
    }

    @Override
    public boolean runsOnReader() {
      return true;
    }

    @Override
    public @Nullable Fill<K, V> bulk() {
      return many;
    }
  }
}
