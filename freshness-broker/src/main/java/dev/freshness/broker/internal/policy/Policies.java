package dev.freshness.broker.internal.policy;

import java.util.function.Function;

/** Makes the policy of each keyspace of one broker. */
public final class Policies implements Function<PolicySettings, Policy> {
  private Policies() {}

  /** Returns the policies of a running broker. */
  public static Policies live() {
    return new Policies();
  }

  /** Returns policies that do no I/O, are deterministic, and cost next to nothing to make. */
  public static Policies small() {
    return new Policies();
  }

  @Override
  public Policy apply(PolicySettings settings) {
    return new KeyspacePolicy(settings);
  }
}
