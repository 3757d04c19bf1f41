package dev.freshness.sim.internal.fault;

import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.internal.core.load.Runner;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs one cache's loads in each of the ways that a user can choose, slowly and unreliably. */
final class Loaders implements Fill<Long, Versions> {
  private enum Style {
    /** A blocking loader on the agent's threads, which ignores a timeout's interrupt. */
    BLOCKING,
    /** An executor that loses tasks, and whose awaited ones the agent starts a second time. */
    EXECUTOR,
    /** A stage, which a timeout cancels while its query goes on. */
    ASYNC
  }

  private final AgentNode agent;
  private final World world;
  private final Scenario scenario;
  private final Consumer<Job<Long, Versions>> work;
  private final boolean hasBulk;
  private final Style style;
  private final boolean onCaller;

  private final Fill<Long, Versions> onReader =
      new Fill<>() {
        @Override
        public void start(Job<Long, Versions> job) {
          run(job);
        }

        @Override
        public boolean runsOnReader() {
          return true;
        }
      };

  Loaders(AgentNode agent, boolean hasBulk, Consumer<Job<Long, Versions>> work) {
    this.agent = agent;
    this.world = agent.world;
    this.scenario = agent.scenario;
    this.work = work;
    this.hasBulk = hasBulk;
    this.style = world.anyOf(List.of(Style.values()));
    this.onCaller = world.chance(0.35);
  }

  /** Returns the fill for one read. Under loadOnCaller, some reads are still asynchronous. */
  Fill<Long, Versions> forRead() {
    return onCaller && world.chance(0.8) ? onReader : this;
  }

  @Override
  public @Nullable Fill<Long, Versions> bulk() {
    return hasBulk ? this : null;
  }

  @Override
  public void start(Job<Long, Versions> job) {
    if (style != Style.EXECUTOR || !world.mishap(scenario.failingLoads() / 4)) {
      handOver(job);
    }
  }

  @Override
  public void hurry(Job<Long, Versions> job) {
    if (style == Style.EXECUTOR) {
      handOver(job);
    }
  }

  private void handOver(Job<Long, Versions> job) {
    agent.host.after(
        world.delay(scenario.slowLoads() / 8, scenario.longestBound()), () -> run(job));
  }

  /** The work starts some time after the job has begun, when a pool has lent it a connection. */
  private void run(Job<Long, Versions> job) {
    long connectedAt = world.now() + agent.loadDelay();
    Runner runner =
        new Runner() {
          @Override
          public void cancel() {
            if (style == Style.ASYNC) {
              agent.host.after(0, () -> job.fail(new IOException("the stage was cancelled")));
            }
          }

          @Override
          public boolean waitsForConnection() {
            return world.now() < connectedAt;
          }
        };
    if (job.begin(runner)) {
      agent.host.after(connectedAt - world.now(), () -> work.accept(job));
    }
  }
}
