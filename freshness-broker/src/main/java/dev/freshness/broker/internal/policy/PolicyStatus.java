package dev.freshness.broker.internal.policy;

import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.protocol.internal.Key;
import java.util.List;

/**
 * What a policy has learned.
 *
 * @param bottleneck the one in force, never {@code AUTO}
 * @param costs for a key and a row of the usual size
 * @param staleMissRatio as agents have lately reported it
 */
public record PolicyStatus(
    Bottleneck bottleneck, Costs costs, double staleMissRatio, List<HotKey> hotKeys) {

  /** A key that changes often, with its E[W] and the latest decision. */
  public record HotKey(Key key, double expectedWrites, boolean updated) {}
}
