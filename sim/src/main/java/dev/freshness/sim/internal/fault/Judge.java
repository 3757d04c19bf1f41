package dev.freshness.sim.internal.fault;

import static dev.freshness.sim.internal.fault.Scenario.KEYS;

import dev.freshness.agent.Read;
import java.util.function.Consumer;

/** Holds one cache's reads to the promise, by true time and the database's own history. */
final class Judge {
  private final World world;
  private final Scenario scenario;
  private final Database database;
  private final Host host;
  private final String cache;
  private final long ownBoundNanos;
  private final long staleNanos;
  private final boolean mayGoBackwards;

  /** For each key, the newest version of each row that a finished read has returned. */
  private final int[][] newest = new int[KEYS][Database.CELLS];

  Judge(
      AgentNode agent, String cache, long ownBoundNanos, long staleNanos, boolean mayGoBackwards) {
    this.world = agent.world;
    this.scenario = agent.scenario;
    this.database = agent.database;
    this.host = agent.host;
    this.cache = cache;
    this.ownBoundNanos = ownBoundNanos;
    this.staleNanos = staleNanos;
    this.mayGoBackwards = mayGoBackwards;
  }

  /**
   * Notes that a read starts now, and returns what checks its result.
   *
   * @param syncedAt when the latest sync that has returned was called
   */
  Consumer<Read<Versions>> start(int key, long maxStalenessNanos, long syncedAt) {
    long start = world.now();
    int[] seenBefore = newest[key].clone();
    return read -> {
      Versions value = read.value();
      for (int cell = 0; value != null && cell < Database.CELLS; cell++) {
        int version = value.get(cell);
        if (version == Versions.UNREAD) {
          continue;
        }
        long bound = Math.min(scenario.boundNanos().get(cell / KEYS), ownBoundNanos);
        long oldest =
            read.isStale()
                ? start - host.trueNanos(staleNanos)
                : Math.max(start - host.trueNanos(Math.min(bound, maxStalenessNanos)), syncedAt);
        check(version >= database.versionAt(cell, oldest), "over the bound", key, cell, version);
        check(version <= database.versionAt(cell, world.now()), "not visible", key, cell, version);
        check(version >= seenBefore[cell] || mayGoBackwards, "backwards", key, cell, version);
        newest[key][cell] = Math.max(newest[key][cell], version);
      }
    };
  }

  private void check(boolean holds, String what, int key, int cell, int version) {
    if (!holds) {
      throw new Violation(
          "%s: key %d of cache %s gave version %d of row %d at %d ms"
              .formatted(what, key, cache, version, cell, world.now() / World.MILLI));
    }
  }
}
