package dev.freshness.broker.internal.policy;

import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/**
 * What a user says about a keyspace's policy.
 *
 * @param costs fixed costs that replace the measured ones
 */
public record PolicySettings(
    Mode mode, OptionalDouble maxStaleMissRatio, Bottleneck bottleneck, @Nullable Costs costs) {

  /** The value of {@code policy}. */
  public enum Mode {
    ADAPTIVE,
    UPDATE,
    INVALIDATE
  }

  /** The resource in whose unit costs are measured. */
  public enum Bottleneck {
    AUTO,
    CPU,
    NETWORK,
    DATABASE,
    LATENCY
  }

  public static PolicySettings of(Mode mode) {
    return new PolicySettings(mode, OptionalDouble.empty(), Bottleneck.AUTO, null);
  }
}
