package dev.freshness.sim.internal.replay;

import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.broker.internal.policy.Policy;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.broker.internal.policy.PolicySettings.Mode;
import dev.freshness.config.internal.Units;
import dev.freshness.sim.internal.eviction.Capacity;
import dev.freshness.sim.internal.eviction.Eviction;
import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.workload.ClosedForm;
import dev.freshness.sim.internal.workload.ClosedForm.Prediction;
import dev.freshness.sim.internal.workload.Workload;
import dev.freshness.sketch.internal.Counters;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs a whole scenario in one pass over a trace, in memory that grows only with its keys. */
public final class Simulation {
  private static final int FEWEST_BOUNDS = 10;

  private final Scenario scenario;
  private final List<Stage> stages = new ArrayList<>();
  private final List<Run> runs = new ArrayList<>();
  private final List<String> notes = new ArrayList<>();
  private final List<Run> presentTtl = new ArrayList<>();
  private String timeUnit = "";
  private long resolutionNanos;
  private long requests;
  private long firstNanos;
  private long lastNanos;

  private record Run(Strategy strategy, Duration bound, @Nullable String eviction, Replay replay) {}

  public static Outcome run(Trace trace, Scenario scenario) {
    return run(trace, scenario, share -> {});
  }

  /** Tells {@code progress} now and then what share of the trace is done. */
  public static Outcome run(Trace trace, Scenario scenario, DoubleConsumer progress) {
    return new Simulation(scenario).play(trace, progress);
  }

  private Simulation(Scenario scenario) {
    this.scenario = scenario;
    Capacity capacity = scenario.capacity();
    if (capacity == null) {
      addStage(null);
    } else {
      for (Eviction eviction : scenario.evictions()) {
        addStage(eviction.label()).limit(capacity, eviction);
      }
    }
  }

  private Stage addStage(@Nullable String eviction) {
    Stage stage = new Stage(scenario.agents());
    stages.add(stage);
    for (Duration bound : scenario.bounds()) {
      for (Strategy strategy : scenario.strategies()) {
        Replay replay = replay(strategy, stage.directory, bound.toNanos());
        stage.join(replay);
        runs.add(new Run(strategy, bound, eviction, replay));
      }
    }
    Duration ttl = scenario.presentTtl();
    if (ttl != null) {
      Replay replay = replay(Strategy.TTL_EXPIRY, stage.directory, ttl.toNanos());
      stage.join(replay);
      presentTtl.add(new Run(Strategy.TTL_EXPIRY, ttl, eviction, replay));
    }
    return stage;
  }

  private Replay replay(Strategy strategy, Directory directory, long bound) {
    boolean reports = scenario.slo().isPresent();
    return switch (strategy) {
      case TTL_EXPIRY -> new TtlReplay(directory, bound, /* polling= */ false);
      case TTL_POLLING -> new TtlReplay(directory, bound, /* polling= */ true);
      case UPDATE -> new BlindReplay(directory, bound, /* alwaysUpdates= */ true);
      case INVALIDATE -> new BlindReplay(directory, bound, /* alwaysUpdates= */ false);
      case ADAPTIVE_PAPER -> new PaperReplay(directory, bound, scenario);
      case OPTIMAL -> new OptimalReplay(directory, bound, scenario);
      case ADAPTIVE -> new BrokerReplay(directory, bound, policy(Mode.ADAPTIVE), reports);
      case WATCHED_UPDATE -> new BrokerReplay(directory, bound, policy(Mode.UPDATE), reports);
      case WATCHED_INVALIDATE ->
          new BrokerReplay(directory, bound, policy(Mode.INVALIDATE), reports);
      case ADAPTIVE_TTL -> new UnwatchedReplay(directory, bound, policy(Mode.ADAPTIVE), scenario);
    };
  }

  private Policy policy(Mode mode) {
    // A fixed mode takes no notice of its sketch.
    return (mode == Mode.ADAPTIVE
            ? Policies.using(Counters.topK(Policies.SKETCH_BYTES))
            : Policies.small())
        .apply(new PolicySettings(mode, scenario.slo(), Bottleneck.CPU, scenario.costs()));
  }

  private Outcome play(Trace trace, DoubleConsumer progress) {
    trace.play(
        new Trace.Listener() {
          @Override
          public void request(long timeNanos, long key, boolean write, int bytes) {
            firstNanos = requests++ == 0 ? timeNanos : firstNanos;
            lastNanos = timeNanos;
            for (Stage stage : stages) {
              stage.request(timeNanos, key, write, bytes);
            }
          }

          @Override
          public void progress(double share) {
            progress.accept(share);
          }

          @Override
          public void timed(String unit, long stepNanos) {
            timeUnit = unit;
            resolutionNanos = stepNanos;
          }

          @Override
          public void note(String text) {
            notes.add(text);
          }
        });
    stages.forEach(Stage::finish);
    noteLimits();

    Map<Duration, ClosedForm> models = new HashMap<>();
    if (trace instanceof Workload workload) {
      for (Duration bound : allBounds()) {
        models.put(
            bound, ClosedForm.of(workload, seconds(bound), scenario.agents(), scenario.costs()));
      }
    }
    return new Outcome(
        scenario,
        requests,
        stages.get(0).directory.keys(),
        (lastNanos - firstNanos) / 1e9,
        timeUnit,
        resolutionNanos / 1e9,
        List.copyOf(notes),
        runs.stream().map(run -> result(run, models.get(run.bound))).toList(),
        presentTtl.stream().map(run -> result(run, models.get(run.bound))).toList());
  }

  private List<Duration> allBounds() {
    return Stream.concat(scenario.bounds().stream(), Stream.ofNullable(scenario.presentTtl()))
        .distinct()
        .toList();
  }

  private void noteLimits() {
    if (Collections.min(allBounds()).toNanos() < resolutionNanos) {
      String step = Units.formatDuration(Duration.ofNanos(resolutionNanos));
      notes.add(
          "The times come in steps of %s, too coarse to judge a bound under that.".formatted(step));
    }
    if (lastNanos - firstNanos < FEWEST_BOUNDS * Collections.max(allBounds()).toNanos()) {
      notes.add(
          "The requests span fewer than ten %s, so the cold start and the end weigh much."
              .formatted(
                  scenario.bounds().contains(Collections.max(allBounds())) ? "bounds" : "TTLs"));
    }
  }

  private Result result(Run run, @Nullable ClosedForm model) {
    Counts counts = run.replay.counts;
    Costs costs = scenario.costs();
    long reads = counts.hits + counts.staleMisses + counts.coldMisses;
    double cost =
        costs.update() * counts.updates
            + costs.invalidate() * counts.invalidates
            + costs.miss() * (counts.staleMisses + counts.polls);
    Prediction predicted = model == null ? null : prediction(model, run.strategy);
    return new Result(
        run.strategy.label(),
        seconds(run.bound),
        run.eviction,
        reads,
        counts.writes,
        counts.updates,
        counts.invalidates,
        counts.polls,
        counts.staleMisses,
        counts.coldMisses,
        cost,
        ratio(cost, reads) / scenario.hitCost(),
        ratio((double) counts.staleMisses, counts.hits + counts.staleMisses),
        ratio((double) counts.hits, reads),
        ratio((double) counts.bytesHit, counts.bytesRead),
        counts.watches,
        counts.unwatches,
        counts.readReports,
        predicted == null ? null : predicted.freshnessCost(),
        predicted == null ? null : predicted.staleMisses(),
        counts.coldMisses + counts.staleMisses + counts.polls);
  }

  private @Nullable Prediction prediction(ClosedForm model, Strategy strategy) {
    return switch (strategy) {
      case TTL_EXPIRY -> model.ttlExpiry();
      case TTL_POLLING -> model.ttlPolling();
      case UPDATE -> model.update();
      case INVALIDATE -> model.invalidate();
      case ADAPTIVE, ADAPTIVE_PAPER -> scenario.slo().isEmpty() ? model.adaptive() : null;
      case OPTIMAL, WATCHED_UPDATE, WATCHED_INVALIDATE, ADAPTIVE_TTL -> null;
    };
  }

  private static double seconds(Duration duration) {
    return duration.toNanos() / 1e9;
  }

  private static double ratio(double part, long whole) {
    return whole == 0 ? 0 : part / whole;
  }
}
