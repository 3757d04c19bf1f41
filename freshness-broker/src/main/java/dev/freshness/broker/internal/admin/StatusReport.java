package dev.freshness.broker.internal.admin;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The document at {@code /api/status}. Its field names are public: add, never rename. {@code
 * docs/operations.md} explains each.
 */
public record StatusReport(
    boolean ready,
    @Nullable String problem,
    @Nullable String configProblem,
    double uptimeSeconds,
    long sentBytes,
    long waitingBytes,
    long refusedTokens,
    Source source,
    List<Keyspace> keyspaces,
    List<Agent> agents,
    List<Limit> limits) {

  public static final String PROVEN = "proven";
  public static final String IDLE = "idle";
  public static final String TTL = "ttl";

  /** The change stream and its database. */
  public record Source(
      long marks,
      double markRoundTripSeconds,
      long queries,
      @Nullable Long retainedLogBytes,
      @Nullable Long unreadableRecords) {}

  /** One keyspace. Counts are totals since the broker began to serve it. */
  public record Keyspace(
      String name,
      String table,
      String state,
      @Nullable String reason,
      double boundSeconds,
      @Nullable Double watermarkAgeSeconds,
      double flushIntervalSeconds,
      int subscribers,
      long watches,
      long changes,
      long batches,
      long updates,
      long invalidates,
      long resets,
      long refusedWatches,
      long readsSaved,
      long staleMisses,
      long coldMisses,
      double staleMissRatio,
      @Nullable Double maxStaleMissRatio,
      String policy,
      String bottleneck,
      Costs costs,
      List<HotKey> hotKeys) {}

  /** What one of each costs, for a key and a row of the usual size. */
  public record Costs(double update, double invalidate, double miss, String unit) {}

  /** A key that changes often. */
  public record HotKey(String key, double expectedWrites, String decision) {}

  /** One connected agent. Its name and its keyspaces' names are its own words. */
  public record Agent(
      long id,
      String name,
      String address,
      String state,
      @Nullable String reason,
      double connectedSeconds,
      double lagSeconds,
      List<String> keyspaces,
      long watches,
      long waitingBytes,
      long sentBytes) {}

  /** One key under {@code limits}. */
  public record Limit(String name, long value, long timesPassed) {}
}
