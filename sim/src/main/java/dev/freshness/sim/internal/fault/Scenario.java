package dev.freshness.sim.internal.fault;

import static dev.freshness.sim.internal.fault.World.MILLI;

import java.util.List;

/**
 * The shape of one seed's world. Each kind of trouble is absent from many seeds, as a run with
 * everything wrong at once hardly retains anything, and so tests little.
 *
 * @param sharedPositions whether brokers read one stream, as through Kafka
 * @param slowLinks the share of frames, marks and log reads that take long
 */
record Scenario(
    List<Long> boundNanos,
    int agents,
    int brokers,
    boolean sharedPositions,
    boolean derivedValues,
    boolean tightLimits,
    Mistake mistake,
    double slowLinks,
    double badFrames,
    double slowLoads,
    double failingLoads,
    double lateCommits,
    double writeShare,
    int faults) {

  /** What an operator gets wrong. */
  enum Mistake {
    NONE,
    /** The first keyspace is for a while removed, or pointed at another key, table or cluster. */
    RELOADS,
    /** The second broker reads another shard, and no cache names its own. */
    SHARDS,
    /** The caches name the other shard's broker, and their loaders check where they read. */
    WRONG_SHARD;

    boolean hasOtherShard() {
      return this == SHARDS || this == WRONG_SHARD;
    }
  }

  static final int KEYSPACES = 2;
  static final int KEYS = 3;

  static Scenario draw(World world) {
    List<Long> bounds = List.of(200 * MILLI, 400 * MILLI, 400 * MILLI, 600 * MILLI);
    int brokers = world.chance(0.4) ? 2 : 1;
    Mistake mistake = Mistake.NONE;
    if (world.chance(0.1)) {
      mistake = Mistake.RELOADS;
    } else if (brokers > 1 && world.chance(0.2)) {
      mistake = world.chance(0.7) ? Mistake.SHARDS : Mistake.WRONG_SHARD;
    }
    return new Scenario(
        List.of(world.anyOf(bounds), world.anyOf(bounds)),
        1 + world.random.nextInt(2),
        brokers,
        brokers > 1 && !mistake.hasOtherShard() && world.chance(0.8),
        world.chance(0.5),
        mistake != Mistake.RELOADS && world.chance(0.15),
        mistake,
        world.anyOf(List.of(0.0, 0.05, 0.3)),
        world.anyOf(List.of(0.0, 0.0, 0.03)),
        world.anyOf(List.of(0.0, 0.2, 0.6)),
        world.anyOf(List.of(0.0, 0.0, 0.1)),
        world.anyOf(List.of(0.0, 0.0, 0.3)),
        world.anyOf(List.of(0.05, 0.15, 0.4)),
        world.random.nextInt(5));
  }

  long longestBound() {
    return Math.max(boundNanos.get(0), boundNanos.get(1));
  }

  static String keyspaceName(int keyspace) {
    return keyspace == 0 ? "a" : "b";
  }
}
