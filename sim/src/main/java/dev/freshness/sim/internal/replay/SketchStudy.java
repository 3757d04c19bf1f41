package dev.freshness.sim.internal.replay;

import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.broker.internal.policy.Policy;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.broker.internal.policy.PolicySettings.Mode;
import dev.freshness.broker.internal.policy.PolicyStatus;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.workload.Workload;
import dev.freshness.sketch.internal.Counters;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.IntStream;

/** Compares sketches with exact counters, for one agent and the usual costs. */
public final class SketchStudy {
  private SketchStudy() {}

  /**
   * Returns, for each sketch, the share of decisions in which it agrees with {@code exact}. Each is
   * asked the same questions, and it is the answers of {@code exact} that are acted on.
   */
  public static List<Double> agreement(
      Trace trace, Duration bound, Counters exact, List<Counters> sketches) {
    Panel panel = new Panel(policy(exact), sketches.stream().map(SketchStudy::policy).toList());
    play(trace, bound, panel);
    return IntStream.range(0, sketches.size())
        .mapToObj(i -> panel.decisions == 0 ? 1 : (double) panel.agreed[i] / panel.decisions)
        .toList();
  }

  /** Returns the time per request of a whole replay with these counters. */
  public static double nanosPerRequest(Trace trace, Duration bound, Counters counters) {
    long startNanos = System.nanoTime();
    Counts counts = play(trace, bound, policy(counters));
    long requests = counts.writes + counts.hits + counts.staleMisses + counts.coldMisses;
    return (double) (System.nanoTime() - startNanos) / requests;
  }

  /**
   * Returns the workload after a prelude in which every key is written, and then read. A skewed
   * workload alone would leave most of its keys untouched, and out of the counters.
   */
  public static Trace afterTouchingEveryKey(Workload workload) {
    long stepNanos = Math.round(1e9 / workload.rate());
    return listener -> {
      long keys = workload.keys();
      for (long step = 0; step < 2 * keys; step++) {
        listener.request((step - 2 * keys) * stepNanos, step % keys, step < keys, workload.bytes());
      }
      workload.play(listener);
    };
  }

  private static Counts play(Trace trace, Duration bound, Policy policy) {
    Stage stage = new Stage(1);
    Replay replay = new BrokerReplay(stage.directory, bound.toNanos(), policy, false);
    stage.join(replay);
    trace.play(stage);
    stage.finish();
    return replay.counts;
  }

  private static Policy policy(Counters counters) {
    return Policies.using(counters)
        .apply(
            new PolicySettings(
                Mode.ADAPTIVE, OptionalDouble.empty(), Bottleneck.CPU, Scenario.USUAL_COSTS));
  }

  /** Answers as its leader does, and counts how often each follower would have. */
  private static final class Panel implements Policy {
    private final Policy leader;
    private final List<Policy> followers;
    private final List<Policy> all;
    final long[] agreed;
    long decisions;

    Panel(Policy leader, List<Policy> followers) {
      this.leader = leader;
      this.followers = followers;
      all = new ArrayList<>(followers);
      all.add(leader);
      agreed = new long[followers.size()];
    }

    @Override
    public boolean shouldUpdate(Key key, long agent, int unreadUpdates, int rowBytes) {
      boolean answer = leader.shouldUpdate(key, agent, unreadUpdates, rowBytes);
      decisions++;
      for (int i = 0; i < agreed.length; i++) {
        if (followers.get(i).shouldUpdate(key, agent, unreadUpdates, rowBytes) == answer) {
          agreed[i]++;
        }
      }
      return answer;
    }

    @Override
    public void changed(Key key, int readers, int watchers, int agents) {
      all.forEach(policy -> policy.changed(key, readers, watchers, agents));
    }

    @Override
    public void evicted(long keyHash, long agent) {
      all.forEach(policy -> policy.evicted(keyHash, agent));
    }

    @Override
    public void read(long keyHash, long agent) {
      all.forEach(policy -> policy.read(keyHash, agent));
    }

    @Override
    public void report(long agent, Report report) {
      all.forEach(policy -> policy.report(agent, report));
    }

    @Override
    public void flushed(long nowNanos, long updates, long invalidates, long elapsedNanos) {
      all.forEach(policy -> policy.flushed(nowNanos, updates, invalidates, elapsedNanos));
    }

    @Override
    public void configure(PolicySettings settings) {
      all.forEach(policy -> policy.configure(settings));
    }

    @Override
    public PolicyStatus status() {
      return leader.status();
    }
  }
}
