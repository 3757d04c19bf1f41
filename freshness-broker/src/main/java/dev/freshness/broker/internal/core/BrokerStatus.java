package dev.freshness.broker.internal.core;

import dev.freshness.broker.internal.policy.PolicyStatus;
import java.util.List;
import java.util.Map;

/**
 * A snapshot of the core.
 *
 * @param problem why marks are not coming back; empty while the broker is ready
 * @param marks issued since the broker started
 * @param sentBytes the size of all frames sent since the broker started
 */
public record BrokerStatus(
    String problem,
    long marks,
    long markRoundTripNanos,
    long sentBytes,
    Map<Limits.Kind, Long> limitsPassed,
    List<Keyspace> keyspaces,
    List<Agent> agents) {

  /**
   * One keyspace. With no subscribers its watermark may be older than its bound, as marks slow
   * down.
   *
   * @param problem why it is on TTL, if the source gave a reason; otherwise empty
   * @param watermarkAgeNanos negative while there is no watermark
   */
  public record Keyspace(
      KeyspaceSettings settings,
      String problem,
      long watermarkAgeNanos,
      long flushIntervalNanos,
      int subscribers,
      long watches,
      Counts counts,
      PolicyStatus policy) {}

  /** Totals since the broker started. The last three are as agents report them. */
  public record Counts(
      long changes,
      long batches,
      long updates,
      long invalidates,
      long resets,
      long refusedWatches,
      long hits,
      long staleMisses,
      long coldMisses) {}

  /**
   * One connected agent. Its name and its keyspaces' names are its own words.
   *
   * @param lagNanos the age of watermarks on arrival, as last reported
   * @param unserved those of its keyspaces that are unknown, or closed to it
   */
  public record Agent(
      long id,
      String name,
      String address,
      long connectedNanos,
      long silentNanos,
      long lagNanos,
      List<String> keyspaces,
      List<String> unserved,
      long watches,
      long waitingBytes,
      long sentBytes) {}
}
