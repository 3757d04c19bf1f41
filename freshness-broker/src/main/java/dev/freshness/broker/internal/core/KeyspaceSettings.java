package dev.freshness.broker.internal.core;

import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.source.internal.Capture;

/** One entry under {@code keyspaces}. */
public record KeyspaceSettings(Capture capture, PolicySettings policy) {
  public String name() {
    return capture.keyspace();
  }
}
