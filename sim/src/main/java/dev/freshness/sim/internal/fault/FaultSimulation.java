package dev.freshness.sim.internal.fault;

import static dev.freshness.sim.internal.fault.World.SECOND;

import dev.freshness.agent.CacheStats;
import dev.freshness.sim.internal.fault.AgentNode.Cache;
import dev.freshness.sim.internal.fault.Scenario.Mistake;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * One seed's run. First comes a storm of reads, writes and faults, in which every read is judged.
 * Then the world turns calm, and unchanged entries must again outlive their bound without a load: a
 * plain TTL cache would pass the storm, but not that.
 */
public final class FaultSimulation {
  private static final int STORM_BOUNDS = 5;
  private static final int STORM_ACTIONS = 130;
  private static final long RECOVERY_NANOS = 15 * SECOND;

  private final World world;
  private final Scenario scenario;
  private final Database database;
  private final Database otherShard;
  private final Tally tally;
  private final List<BrokerNode> brokers = new ArrayList<>();
  private final List<AgentNode> agents = new ArrayList<>();
  private long troubledUntil;

  private FaultSimulation(long seed, Tally tally) {
    this.world = new World(seed);
    this.scenario = Scenario.draw(world);
    this.database = new Database(world, "1", "own");
    this.otherShard = new Database(world, world.chance(0.5) ? "1" : "2", "other");
    this.tally = tally;
  }

  /** Takes the first seed and the number of seeds, prints the tally, and exits 1 on a failure. */
  public static void main(String[] args) {
    try {
      System.out.println(run(Long.parseLong(args[0]), Long.parseLong(args[1])));
    } catch (AssertionError e) {
      System.out.println(e.getMessage());
      System.exit(1);
    }
  }

  /**
   * Runs the seeds from {@code first} on.
   *
   * @throws AssertionError naming the first seed that fails
   */
  public static Tally run(long first, long count) {
    Tally tally = new Tally();
    for (long seed = first; seed < first + count; seed++) {
      FaultSimulation simulation = new FaultSimulation(seed, tally);
      try {
        simulation.storm();
        simulation.calm();
      } catch (Violation | RuntimeException e) {
        throw new AssertionError(
            "seed " + seed + ": " + e.getMessage() + "; " + simulation.scenario, e);
      }
      tally.seeds++;
    }
    return tally;
  }

  private void storm() {
    for (int i = 0; i < scenario.brokers(); i++) {
      brokers.add(newBroker(i));
    }
    for (int i = 0; i < scenario.agents(); i++) {
      agents.add(newAgent());
    }
    long length = STORM_BOUNDS * scenario.longestBound();
    for (int i = 0; i < scenario.faults(); i++) {
      world.after(world.random.nextLong(length), this::fault);
    }
    for (int i = 0; scenario.mistake() == Mistake.RELOADS && i < 2; i++) {
      world.after(world.random.nextLong(length), this::misconfigure);
    }
    for (int i = 0; i < STORM_ACTIONS; i++) {
      world.runFor(world.random.nextLong(2 * length / STORM_ACTIONS));
      act();
    }
  }

  private BrokerNode newBroker(int index) {
    boolean isOther = index > 0 && scenario.mistake().hasOtherShard();
    return new BrokerNode(world, scenario, isOther ? otherShard : database);
  }

  private AgentNode newAgent() {
    return new AgentNode(world, scenario, database, brokers, tally);
  }

  private void act() {
    if (world.chance(scenario.writeShare())) {
      long invisible = world.mishap(scenario.lateCommits()) ? someWhile() : 0;
      database.write(world.random.nextInt(Database.CELLS), invisible);
    } else {
      AgentNode agent = world.anyOf(agents);
      agent.host.run(agent::act);
    }
  }

  /** Returns a length for a fault: mostly about a bound, at times longer than any timeout. */
  private long someWhile() {
    long nanos =
        world.random.nextLong(world.chance(0.03) ? 5 * SECOND : 2 * scenario.longestBound());
    troubledUntil = Math.max(troubledUntil, world.now() + nanos);
    return nanos;
  }

  private void fault() {
    if (world.calm) {
      return;
    }
    tally.faults++;
    int brokerIndex = world.random.nextInt(brokers.size());
    int agentIndex = world.random.nextInt(agents.size());
    BrokerNode broker = brokers.get(brokerIndex);
    AgentNode agent = agents.get(agentIndex);
    long length = someWhile();
    switch (world.random.nextInt(13)) {
      case 0 -> restartBroker(brokerIndex, world.chance(0.1), length);
      case 1 -> broker.host.pause(length);
      case 2 -> agent.host.pause(length);
      case 3 -> agent.wires.forEach(wire -> wire.hold(length));
      case 4 -> agent.wires.forEach(wire -> wire.swallow(length));
      case 5, 6 -> broker.wires.forEach(Wire::reset);
      case 7 -> broker.stallSource(length);
      case 8 -> broker.restartSource(length);
      case 9, 10 -> database.rewrite(world.random.nextInt(Scenario.KEYSPACES), world.chance(0.3));
      case 11 -> restartDatabase(length);
      default -> {
        broker.reload();
        // A service that starts during a reload's mistake would rightly take it for the truth.
        if (scenario.mistake() != Mistake.RELOADS) {
          restartAgent(agentIndex);
        }
      }
    }
  }

  private void misconfigure() {
    if (!world.calm && agents.stream().allMatch(AgentNode::knowsTheBrokers)) {
      tally.faults++;
      long length = 3 * scenario.longestBound();
      troubledUntil = Math.max(troubledUntil, world.now()) + length;
      BrokerNode broker = world.anyOf(brokers);
      // A feed for declared keys may not have met the right cluster yet.
      if (!scenario.derivedValues() && world.chance(0.3)) {
        broker.misdirect(length);
      } else {
        broker.misconfigure(length);
      }
    }
  }

  private void restartDatabase(long downNanos) {
    database.restart();
    brokers.forEach(each -> each.restartSource(downNanos));
  }

  private void restartBroker(int index, boolean silently, long afterNanos) {
    BrokerNode broker = brokers.get(index);
    if (!broker.host.isDead()) {
      broker.crash(silently);
      world.after(
          afterNanos,
          () -> {
            // The machine is back, and knows nothing of the old connections.
            broker.wires.forEach(Wire::reset);
            brokers.set(index, newBroker(index));
          });
    }
  }

  private void restartAgent(int index) {
    retire(agents.get(index));
    agents.set(index, newAgent());
  }

  private void retire(AgentNode agent) {
    agent.crash();
    List<AgentNode> one = List.of(agent);
    tally.updates += total(one, CacheStats::updates);
    tally.invalidates += total(one, CacheStats::invalidates);
    if (total(one, CacheStats::auditMismatches) > 0) {
      throw new Violation("the auditor blamed a mapper that is right");
    }
  }

  private void calm() {
    world.calm = true;
    if (scenario.tightLimits()) {
      for (int i = 0; i < brokers.size(); i++) {
        restartBroker(i, false, 0);
      }
    }
    if ((scenario.tightLimits() && scenario.derivedValues())
        || scenario.mistake().hasOtherShard()) {
      for (int i = 0; i < agents.size(); i++) {
        restartAgent(i);
      }
    }
    long bound = scenario.longestBound();
    world.runFor(Math.max(0, troubledUntil - world.now()) + bound);
    // The first round may still find entries that are on TTL; the second replaces them.
    readEverything(bound);
    readEverything(bound);
    long loads = total(agents, CacheStats::loads);
    // An idle standby notices DDL seconds later, and then rightly refuses every older watch.
    boolean sawDdl = Arrays.stream(database.catalogVersions).anyMatch(version -> version > 0);
    boolean failOver = scenario.sharedPositions() && !sawDdl && world.chance(0.5);
    if (failOver) {
      brokers.get(0).crash(false);
    }
    readEverything(2 * bound);
    if (total(agents, CacheStats::loads) != loads) {
      throw new Violation("retention did not resume: unchanged entries were loaded again");
    }
    tally.warmFailOvers += failOver ? 1 : 0;
    if (!failOver
        && brokers.size() > 1
        && !scenario.mistake().hasOtherShard()
        && world.chance(0.1)) {
      outliveAReplica();
    }
    for (AgentNode agent : agents) {
      agent.caches.forEach(cache -> cache.core().invalidateAll());
      if (agent.core.retained() != 0) {
        throw new Violation("watches or pins outlived their entries");
      }
      retire(agent);
    }
  }

  /**
   * A broker dies with its database's server. What it last said must not bar the other for ever.
   */
  private void outliveAReplica() {
    world.runFor(RECOVERY_NANOS / 2);
    brokers.get(0).crash(world.chance(0.5));
    restartDatabase(0);
    readEverything(scenario.longestBound());
  }

  /** Waits for proof, lets more than the given time pass, and reads each key of each cache. */
  private void readEverything(long afterNanos) {
    awaitSettled();
    world.runFor(afterNanos + afterNanos / 8);
    awaitSettled();
    // A cache is proven one round trip before its old entries are covered again.
    world.runFor(30 * World.MILLI);
    for (AgentNode agent : agents) {
      readFrom(agent, 0);
    }
    awaitSettled();
  }

  private static void readFrom(AgentNode agent, int index) {
    if (index < agent.caches.size() * Scenario.KEYS) {
      Cache cache = agent.caches.get(index / Scenario.KEYS);
      agent.get(cache, index % Scenario.KEYS, () -> readFrom(agent, index + 1));
    }
  }

  private void awaitSettled() {
    long deadline = world.now() + RECOVERY_NANOS;
    while (!agents.stream().allMatch(AgentNode::isSettled)) {
      if (world.now() > deadline) {
        throw new Violation(
            "a read never finished, or a cache was never proven again: "
                + agents.stream()
                    .flatMap(agent -> agent.caches.stream())
                    .map(cache -> cache.core().status().reason())
                    .distinct()
                    .toList());
      }
      world.runFor(50 * World.MILLI);
    }
  }

  private static long total(List<AgentNode> agents, ToLongFunction<CacheStats> count) {
    return agents.stream()
        .flatMap(agent -> agent.caches.stream())
        .mapToLong(cache -> count.applyAsLong(cache.core().stats()))
        .sum();
  }
}
