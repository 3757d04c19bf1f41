package dev.freshness.broker.internal.admin;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.core.BrokerStatus;
import java.util.OptionalLong;

/**
 * All that a running broker knows about itself at one moment.
 *
 * @param configProblem why the file as it is now was refused; empty if it is in force
 */
public record Snapshot(
    BrokerStatus core,
    BrokerConfig config,
    String configProblem,
    Source source,
    long uptimeNanos,
    Streams streams) {

  /**
   * What is known of agents' streams outside the core.
   *
   * @param waitingBytes for all agents together, those whose streams are closing included
   * @param timesPassed how often those bytes passed their limit
   */
  public record Streams(long refusedTokens, long waitingBytes, long timesPassed) {}

  /** What the source says of itself. */
  public record Source(
      long queries, OptionalLong retainedLogBytes, OptionalLong unreadableRecords) {}
}
