package dev.freshness.agent.internal.core;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.internal.core.Job.State;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;

/**
 * Protects the database: it caps the jobs that run at once, and ends those that take too long. Used
 * under the agent's lock.
 *
 * <p>A job that waits for another lends it its own turn, so nested loads cannot deadlock on the
 * cap. A job that timed out keeps its turn until its loader returns, as it may still be using the
 * database.
 */
final class Jobs {
  private final AgentCore agent;
  private final AgentSettings settings;
  private final PriorityQueue<Job<?, ?>> delayed =
      new PriorityQueue<>(Comparator.comparingLong(job -> job.earliestNanos));
  private final Set<Job<?, ?>> queued = new LinkedHashSet<>();

  /** Queued or started, and not over. All have one timeout, so the first is due first. */
  private final Set<Job<?, ?>> timed = new LinkedHashSet<>();

  private int running;

  Jobs(AgentCore agent, AgentSettings settings) {
    this.agent = agent;
    this.settings = settings;
  }

  boolean hasFreeTurn() {
    return running < settings.maxConcurrentLoads();
  }

  void submit(Job<?, ?> job, long earliestNanos) {
    job.earliestNanos = earliestNanos;
    if (queued.size() + delayed.size() >= settings.maxQueuedLoads()
        && !hasFreeTurn()
        && job.fill.needsTurn()) {
      String cause = settings.maxQueuedLoads() + " loads are already waiting for their turn";
      job.abandon(failure(job, new RejectedExecutionException(cause)));
    } else if (earliestNanos > agent.nanos()) {
      delayed.add(job);
      agent.wakeBy(earliestNanos);
    } else {
      enqueue(job);
    }
  }

  private void enqueue(Job<?, ?> job) {
    job.state = State.QUEUED;
    job.deadlineNanos = agent.nanos() + AgentCore.toNanos(settings.loadTimeout());
    timed.add(job);
    agent.wakeBy(job.deadlineNanos);
    if (!job.fill.needsTurn()) {
      start(job);
      return;
    }
    queued.add(job);
    job.waiters.forEach(this::lend);
    startQueued();
  }

  /**
   * Notes that one job's loader waits for another job.
   *
   * @throws IllegalStateException if that would never end
   */
  void await(Job<?, ?> waiter, Job<?, ?> job) {
    List<String> path = new ArrayList<>();
    if (leadsTo(job, waiter, new HashSet<>(), path)) {
      path.add(job.cache.settings.name);
      throw new IllegalStateException("a value depends on itself: " + String.join(" -> ", path));
    }
    if (waiter.awaited.add(job)) {
      job.waiters.add(waiter);
    }
    lend(waiter);
  }

  private static boolean leadsTo(
      Job<?, ?> from, Job<?, ?> to, Set<Job<?, ?>> visited, List<String> path) {
    if (!visited.add(from)) {
      return false;
    }
    path.add(from.cache.settings.name);
    if (from == to || from.awaited.stream().anyMatch(next -> leadsTo(next, to, visited, path))) {
      return true;
    }
    path.remove(path.size() - 1);
    return false;
  }

  private void lend(Job<?, ?> lender) {
    if (lender.hasLent || lender.state == State.RETURNED) {
      return;
    }
    for (Job<?, ?> job : lender.awaited) {
      if (job.state == State.QUEUED) {
        lender.hasLent = true;
        job.lender = lender;
        start(job);
        return;
      }
    }
  }

  private void startQueued() {
    while (hasFreeTurn() && !queued.isEmpty()) {
      running++;
      start(queued.iterator().next());
    }
  }

  private <K, V> void start(Job<K, V> job) {
    queued.remove(job);
    job.state = State.STARTED;
    agent.later(
        () -> {
          try {
            job.fill.start(job);
          } catch (RuntimeException | Error e) {
            job.fail(e);
          }
        });
  }

  /** The job's readers have their answer. */
  void ended(Job<?, ?> job) {
    timed.remove(job);
    queued.remove(job);
    job.waiters.forEach(waiter -> waiter.awaited.remove(job));
    job.waiters.clear();
  }

  /** The job's fill has come back, so its turn is free. */
  void returned(Job<?, ?> job) {
    if (job.state != State.STARTED) {
      return;
    }
    job.state = State.RETURNED;
    job.awaited.clear();
    if (!job.fill.needsTurn()) {
      return;
    }
    if (job.lender == null) {
      running--;
      startQueued();
    } else {
      job.lender.hasLent = false;
      lend(job.lender);
    }
  }

  /** Starts and ends what is due, and returns when to be called again. */
  long tick(long nowNanos) {
    while (!delayed.isEmpty() && delayed.element().earliestNanos <= nowNanos) {
      enqueue(delayed.remove());
    }
    long next = delayed.isEmpty() ? Long.MAX_VALUE : delayed.element().earliestNanos;
    while (!timed.isEmpty()) {
      Job<?, ?> job = timed.iterator().next();
      if (job.deadlineNanos > nowNanos) {
        return Math.min(next, job.deadlineNanos);
      }
      String cause =
          (job.state == State.QUEUED ? "it found no turn within " : "it took longer than ")
              + settings.loadTimeout().toMillis()
              + " ms";
      job.abandon(failure(job, new TimeoutException(cause)));
    }
    return next;
  }

  void failAll(Throwable cause) {
    List<Job<?, ?>> all = new ArrayList<>(timed);
    all.addAll(delayed);
    delayed.clear();
    all.forEach(job -> job.abandon(cause));
  }

  private static CacheLoadException failure(Job<?, ?> job, Exception cause) {
    return new CacheLoadException(
        "a load in cache " + job.cache.settings.name + " failed: " + cause.getMessage(), cause);
  }
}
