package dev.freshness.broker.internal.policy;

import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Report;
import java.util.List;
import java.util.Objects;

/** Updates a watch until its unread updates would cost as much as an invalidate and a miss. */
final class KeyspacePolicy implements Policy {
  private static final Costs USUAL_COSTS = new Costs(4, 1, 10);

  private PolicySettings settings;

  KeyspacePolicy(PolicySettings settings) {
    this.settings = settings;
  }

  @Override
  public void changed(Key key) {}

  @Override
  public void read(Key key, long agent) {}

  @Override
  public boolean shouldUpdate(Key key, long agent, int unreadUpdates, int rowBytes) {
    return switch (settings.mode()) {
      case UPDATE -> true;
      case INVALIDATE -> false;
      case ADAPTIVE ->
          (unreadUpdates + 1) * costs().update() < costs().invalidate() + costs().miss();
    };
  }

  @Override
  public void report(long agent, Report report) {}

  @Override
  public void flushed(long nowNanos, long updates, long invalidates, long elapsedNanos) {}

  @Override
  public void configure(PolicySettings next) {
    settings = next;
  }

  @Override
  public PolicyStatus status() {
    return new PolicyStatus(Bottleneck.CPU, costs(), 0, List.of());
  }

  private Costs costs() {
    return Objects.requireNonNullElse(settings.costs(), USUAL_COSTS);
  }
}
