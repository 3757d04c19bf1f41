package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Steps;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * All of an agent's jobs in time: it admits them, holds them back for a loader's lag, and ends
 * those that take too long. Used under the agent's lock.
 */
public final class Jobs {
  /** From this age on, a job is asked whether it waits for a connection. */
  private static final long STALL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private static final long DEADLOCK_NANOS = TimeUnit.SECONDS.toNanos(1);

  private record Alarm(long nanos, long order, Runnable action) {}

  private final AgentSettings settings;
  private final Steps steps;
  private final long timeoutNanos;
  private final Turns turns;

  /** Those that are not over. All have one timeout, so the first is due first. */
  private final Set<Job<?, ?>> open = new LinkedHashSet<>();

  private final TreeSet<Alarm> alarms =
      new TreeSet<>(Comparator.comparingLong(Alarm::nanos).thenComparingLong(Alarm::order));
  private long alarmsSet;
  private int delayed;
  private long lookedNanos = Steps.NEVER;

  public Jobs(AgentSettings settings, Steps steps) {
    this.settings = settings;
    this.steps = steps;
    this.timeoutNanos = CacheSettings.toNanos(settings.loadTimeout());
    this.turns = new Turns(settings.maxConcurrentLoads());
  }

  public void add(Loads<?, ?> cache) {
    turns.add(cache);
  }

  /** Fails a cache's jobs, and takes no more. */
  void remove(Loads<?, ?> cache, Throwable cause) {
    List<Job<?, ?>> own = open.stream().filter(job -> job.cache == cache).toList();
    // The queued go first, or each turn that comes free would start one of them.
    own.stream().filter(job -> job.ticket.isQueued()).forEach(job -> job.abandon(cause));
    own.stream().filter(job -> !job.isOver()).forEach(job -> job.abandon(cause));
    turns.remove(cache);
  }

  long timeoutNanos() {
    return timeoutNanos;
  }

  int perRead() {
    return turns.perRead();
  }

  boolean hasFreeTurn(Loads<?, ?> cache) {
    return turns.hasFreeTurn(cache);
  }

  void submit(Job<?, ?> job, long earliestNanos) {
    // A job that a loader waits for has that loader's turn, and frees it by running.
    if (turns.queued() + delayed >= settings.maxQueuedLoads()
        && job.needsTurn()
        && !job.ticket.isAwaitedByLoader()
        && !turns.hasFreeTurn(job.cache)) {
      String cause = settings.maxQueuedLoads() + " loads are already waiting for their turn";
      job.abandon(job.cache.failure(new RejectedExecutionException(cause), false));
      return;
    }
    open.add(job);
    steps.wakeBy(deadline(job));
    if (earliestNanos <= job.createdNanos()) {
      turns.enter(job.ticket);
      return;
    }
    delayed++;
    set(
        Math.min(earliestNanos, deadline(job) + 1),
        () -> {
          delayed--;
          if (!job.isOver()) {
            turns.enter(job.ticket);
          }
        });
  }

  private long deadline(Job<?, ?> job) {
    return job.createdNanos() + timeoutNanos;
  }

  /** See {@link Turns#await}. */
  void await(Job<?, ?> waiter, Job<?, ?> job) {
    turns.await(waiter.ticket, job.ticket);
  }

  /** Cuts a wait for the job short at a reader's own deadline, if that comes before the job's. */
  CompletableFuture<?> limit(CompletableFuture<?> wait, Job<?, ?> job, long deadlineNanos) {
    if (deadlineNanos >= deadline(job)) {
      return wait;
    }
    CompletableFuture<Boolean> either = new CompletableFuture<>();
    Alarm alarm = completeAt(deadlineNanos, either);
    var unused =
        wait.thenRun(
            () -> {
              steps.run(() -> alarms.remove(alarm));
              either.complete(true);
            });
    return either;
  }

  /** Returns what completes at that time. */
  CompletableFuture<?> until(long nanos) {
    CompletableFuture<Boolean> reached = new CompletableFuture<>();
    completeAt(nanos, reached);
    return reached;
  }

  private Alarm completeAt(long nanos, CompletableFuture<Boolean> wait) {
    return set(nanos, () -> steps.later(() -> wait.complete(true)));
  }

  private Alarm set(long nanos, Runnable action) {
    Alarm alarm = new Alarm(nanos, alarmsSet++, action);
    alarms.add(alarm);
    steps.wakeBy(nanos);
    return alarm;
  }

  void ended(Job<?, ?> job) {
    open.remove(job);
    turns.ended(job.ticket);
  }

  void returned(Job<?, ?> job) {
    turns.returned(job.ticket);
  }

  /** Starts and ends what is due, and returns when to be called again. */
  public long tick(long nowNanos) {
    while (!open.isEmpty() && deadline(open.iterator().next()) <= nowNanos) {
      Job<?, ?> job = open.iterator().next();
      job.abandon(timeout(job));
    }
    ring(nowNanos);
    if (nowNanos - lookedNanos >= STALL_NANOS) {
      lookedNanos = nowNanos;
      open.forEach(job -> job.lookForStall(nowNanos, STALL_NANOS, DEADLOCK_NANOS));
    }
    return Math.min(
        alarms.isEmpty() ? Long.MAX_VALUE : alarms.first().nanos,
        open.isEmpty() ? Long.MAX_VALUE : deadline(open.iterator().next()));
  }

  private void ring(long untilNanos) {
    while (!alarms.isEmpty() && alarms.first().nanos <= untilNanos) {
      Objects.requireNonNull(alarms.pollFirst()).action.run();
    }
  }

  /** Ends the waits that are left once every cache is closed, as no tick will. */
  public void close() {
    ring(Long.MAX_VALUE);
  }

  /** Returns the failure of a read that has waited for this job for too long. */
  CacheLoadException timeout(Job<?, ?> job) {
    String cause =
        (job.ticket.isQueued() ? "it found no turn within " : "it took longer than ")
            + settings.loadTimeout().toMillis()
            + " ms";
    return job.cache.failure(new TimeoutException(cause), job.mayBeDeadlocked());
  }

  /** Returns the failure of a read whose time has gone on loads that were of no use to it. */
  CacheLoadException timeout(Loads<?, ?> cache) {
    String cause = "it took longer than " + settings.loadTimeout().toMillis() + " ms";
    return cache.failure(new TimeoutException(cause), false);
  }
}
