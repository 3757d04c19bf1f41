package dev.freshness.agent.internal;

import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The threads that run users' code. A loader gets one at once, as turns limit their number.
 * Callbacks are not limited, and thousands may be released by one load, so they share a few threads
 * and get more only while those are blocked.
 */
final class Workers implements Executor {
  private static final Logger log = LoggerFactory.getLogger(Workers.class);
  private static final int CORES = Runtime.getRuntime().availableProcessors();
  private static final long LOOK_MILLIS = 10;

  /** A thread that runs fewer callbacks than this between two looks counts as blocked. */
  private static final int BRISK = 4;

  private final ThreadPoolExecutor pool;
  private final ScheduledExecutorService timer;

  private final ArrayDeque<Runnable> callbacks = new ArrayDeque<>();
  private int serving;
  private int takenSinceLook;
  private boolean looking;

  Workers(ThreadFactory threads, ScheduledExecutorService timer) {
    this.timer = timer;
    this.pool =
        new ThreadPoolExecutor(
            0, Integer.MAX_VALUE, 30, TimeUnit.SECONDS, new HandOffQueue(), threads);
  }

  /** Runs a task that is expected to block. */
  void load(Runnable task) {
    pool.execute(task);
  }

  @Override
  public void execute(Runnable callback) {
    synchronized (this) {
      callbacks.add(callback);
      if (serving >= CORES) {
        lookLater();
        return;
      }
      serving++;
    }
    pool.execute(this::serve);
  }

  private void serve() {
    for (Runnable callback; (callback = take()) != null; ) {
      try {
        callback.run();
      } catch (RuntimeException | Error e) {
        log.error("A callback failed", e);
      }
      Thread.interrupted();
    }
  }

  private synchronized @Nullable Runnable take() {
    Runnable next = callbacks.poll();
    if (next == null) {
      serving--;
    } else {
      takenSinceLook++;
    }
    return next;
  }

  private void lookLater() {
    if (!looking) {
      looking = true;
      takenSinceLook = 0;
      var unused = timer.schedule(this::look, LOOK_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  /** Adds a quarter more threads if those that serve have got little done. */
  private void look() {
    int more = 0;
    synchronized (this) {
      looking = false;
      if (!callbacks.isEmpty()) {
        if (takenSinceLook < serving * BRISK) {
          more = Math.min(callbacks.size(), serving / 4 + 1);
          serving += more;
        }
        lookLater();
      }
    }
    for (int i = 0; i < more; i++) {
      pool.execute(this::serve);
    }
  }

  /**
   * Lets the threads end as soon as they are idle. What is under way, or comes later, still runs.
   */
  void close() {
    pool.setKeepAliveTime(10, TimeUnit.MILLISECONDS);
  }
}
