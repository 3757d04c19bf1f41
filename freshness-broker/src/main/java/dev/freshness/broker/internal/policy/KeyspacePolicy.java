package dev.freshness.broker.internal.policy;

import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.sketch.internal.Estimator;
import dev.freshness.sketch.internal.Forecast;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * The rule: update if E[W]·c_u &lt; c_i + P·c_m, and otherwise invalidate. P is the chance that the
 * entry is read again. An SLO that is at risk raises the right-hand side.
 *
 * <p>Costs are worked out at a <em>review</em>, once a second at most, and not for each decision.
 */
final class KeyspacePolicy implements Policy {
  private static final long REVIEW_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Estimator estimator;
  private final Supplier<HostLoad> host;
  private final Measurements measurements = new Measurements();
  private final BottleneckDetector detector = new BottleneckDetector();
  private final Slo slo = new Slo();
  private final HotKeys hotKeys = new HotKeys();

  private PolicySettings settings;
  private CostModel costs;
  private long batchChanges;

  // Of the key being decided on.
  private double readersAudience = 1;
  private double watchersAudience = 1;

  private boolean started;
  private long reviewedNanos;

  KeyspacePolicy(PolicySettings settings, Estimator estimator, Supplier<HostLoad> host) {
    this.settings = settings;
    this.estimator = estimator;
    this.host = host;
    this.costs = currentCosts();
    slo.setCeiling(settings.maxStaleMissRatio());
  }

  @Override
  public void changed(Key key, int readers, int watchers, int agents) {
    readersAudience = audience(readers, agents);
    watchersAudience = audience(watchers, agents);
    batchChanges++;
    estimator.changed(key.hash());
    hotKeys.changed(key);
  }

  /**
   * A key that many agents have read is likely to be read again, but less than in proportion: they
   * may all have read it in one burst.
   */
  private static double audience(int interested, int agents) {
    return Math.sqrt(Math.max(1, interested)) / Math.max(1, agents);
  }

  @Override
  public void read(long keyHash, long agent) {
    estimator.read(keyHash, agent);
  }

  @Override
  public boolean shouldUpdate(Key key, long agent, int unreadUpdates, int rowBytes) {
    int keyBytes = key.bytes().length;
    measurements.sized(keyBytes, rowBytes);
    // An agent that has fallen behind is likened to all the others that hold the key.
    double audience = unreadUpdates == 0 ? readersAudience : watchersAudience;
    Forecast forecast = estimator.forecast(key.hash(), agent, unreadUpdates, audience);
    boolean update =
        switch (settings.mode()) {
          case UPDATE -> true;
          case INVALIDATE -> false;
          case ADAPTIVE -> {
            double updating = forecast.writes() * costs.update(rowBytes);
            double invalidating =
                costs.invalidate() + forecast.readChance() * costs.miss(keyBytes, rowBytes);
            yield updating < invalidating || !slo.permitsInvalidate(updating, invalidating);
          }
        };
    if (!update) {
      estimator.invalidated(key.hash(), agent);
    }
    hotKeys.decided(key, forecast.writes(), update);
    return update;
  }

  @Override
  public void evicted(long keyHash, long agent) {
    estimator.evicted(keyHash, agent);
  }

  @Override
  public void report(long agent, Report report) {
    measurements.report(agent, report);
    slo.report(report.getHits(), report.getStaleMisses());
  }

  @Override
  public void flushed(long nowNanos, long updates, long invalidates, long elapsedNanos) {
    measurements.flushed(batchChanges, updates + invalidates, elapsedNanos);
    batchChanges = 0;
    estimator.advanceTo(nowNanos);
    if (!started) {
      started = true;
      reviewedNanos = nowNanos;
    } else if (nowNanos - reviewedNanos >= REVIEW_NANOS) {
      review((nowNanos - reviewedNanos) / 1e9);
      reviewedNanos = nowNanos;
    }
  }

  private void review(double elapsedSeconds) {
    measurements.review();
    slo.review(elapsedSeconds);
    hotKeys.review(elapsedSeconds);
    if (settings.bottleneck() == Bottleneck.AUTO && settings.costs() == null) {
      detector.review(elapsedSeconds, host.get(), measurements.recentLoaderNanos());
    }
    costs = currentCosts();
  }

  @Override
  public void configure(PolicySettings next) {
    settings = next;
    slo.setCeiling(next.maxStaleMissRatio());
    costs = currentCosts();
  }

  private CostModel currentCosts() {
    Costs fixed = settings.costs();
    return fixed == null ? CostModel.of(bottleneck(), measurements) : CostModel.fixed(fixed);
  }

  private Bottleneck bottleneck() {
    return settings.bottleneck() == Bottleneck.AUTO ? detector.current() : settings.bottleneck();
  }

  @Override
  public PolicyStatus status() {
    Costs usual =
        new Costs(
            costs.update(measurements.rowBytes()),
            costs.invalidate(),
            costs.miss(measurements.keyBytes(), measurements.rowBytes()));
    return new PolicyStatus(bottleneck(), usual, slo.recentRatio(), hotKeys.hottest());
  }
}
