package dev.freshness.agent.internal.host;

import dev.freshness.agent.internal.Arguments;
import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.spi.Load;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A job, as an integration sees it. */
public record HostedLoad<V>(Job<?, V> job) implements Load<V> {
  public static @Nullable Load<?> current() {
    Job<?, ?> job = CurrentJob.get();
    return job == null ? null : new HostedLoad<>(job);
  }

  static @Nullable Job<?, ?> jobOf(@Nullable Load<?> load) {
    if (load == null) {
      return null;
    }
    if (load instanceof HostedLoad<?> hosted) {
      return hosted.job();
    }
    throw new IllegalArgumentException("the load must be one that the agent has handed out");
  }

  @Override
  public boolean begin() {
    // A timeout releases those who wait. The work itself is the integration's, and goes on.
    return job.begin(() -> {});
  }

  @Override
  public <T extends @Nullable Object> T run(Supplier<T> work) {
    Job<?, ?> outer = CurrentJob.swap(job);
    try {
      return work.get();
    } finally {
      CurrentJob.swap(outer);
    }
  }

  @Override
  public @Nullable V previous() {
    return job.previous();
  }

  @Override
  public void dependOn(String keyspace, Object key) {
    job.dependOn(Arguments.name(keyspace), Objects.requireNonNull(key, "key"));
  }

  @Override
  public void expireWithBoundOf(String keyspace) {
    job.expireWithBoundOf(Arguments.name(keyspace));
  }

  @Override
  public void backdate(Duration age) {
    job.backdate(Arguments.nanos(age, "age"));
  }

  @Override
  public void expireAfter(Duration ttl) {
    job.expireAfter(Arguments.nanos(ttl, "ttl"));
  }

  @Override
  public void expireBecause(String reason, Duration bound, long sinceNanos) {
    job.expireBecause(reason, Arguments.nanos(bound, "bound"), sinceNanos);
  }

  @Override
  public void keepPrivate() {
    job.keepPrivate();
  }

  @Override
  public void readInTransaction() {
    if (job.runsOnReader()) {
      job.taint();
    }
  }

  @Override
  public void taint() {
    job.taint();
  }

  @Override
  public void complete(@Nullable V value) {
    job.complete(value);
  }

  @Override
  public void fail(Throwable cause) {
    job.fail(Objects.requireNonNull(cause, "cause"));
  }
}
