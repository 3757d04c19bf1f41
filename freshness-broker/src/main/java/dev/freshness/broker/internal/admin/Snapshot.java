package dev.freshness.broker.internal.admin;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.core.BrokerStatus;
import java.util.OptionalLong;

/**
 * All that a running broker knows about itself at one moment.
 *
 * @param configProblem why the file as it is now was refused; empty if it is in force
 * @param timesBacklogPassed how often the bytes waiting for all agents passed their limit
 */
public record Snapshot(
    BrokerStatus core,
    BrokerConfig config,
    String configProblem,
    Source source,
    long uptimeNanos,
    long refusedTokens,
    long timesBacklogPassed) {

  /** What the source says of itself. */
  public record Source(long queries, OptionalLong retainedLogBytes) {}
}
