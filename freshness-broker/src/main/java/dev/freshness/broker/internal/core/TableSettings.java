package dev.freshness.broker.internal.core;

import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.demand.TableSelection;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The {@code tables} section: which keyspaces are made on demand, and their settings. */
public record TableSettings(
    TableSelection selection, Duration bound, PolicySettings policy, int maxKeyspaces) {

  /** Returns null unless the name stands for one of the tables. */
  @Nullable KeyspaceSettings keyspace(String name) {
    Capture capture = selection.capture(name, bound);
    return capture == null ? null : new KeyspaceSettings(capture, policy);
  }
}
