package dev.freshness.sim.internal.fault;

import static dev.freshness.agent.internal.core.context.CacheSettings.UNLIMITED;
import static dev.freshness.sim.internal.fault.Scenario.KEYS;

import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.AgentCore;
import dev.freshness.agent.internal.core.CacheCore;
import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Environment;
import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.internal.core.load.Lookup;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One run of a service: the production agent core, its caches, and readers that are judged. */
final class AgentNode implements Environment {
  record Cache(CacheCore<Long, Versions> core, Loaders fill, Judge judge) {}

  private record Hit(@Nullable Versions value, boolean isStale, Duration age)
      implements Read<Versions> {}

  final World world;
  final Scenario scenario;
  final Database database;
  final Host host;
  final AgentCore core;
  final List<Cache> caches = new ArrayList<>();
  final List<Wire> wires = new ArrayList<>();
  final Tally tally;
  private final List<BrokerNode> brokers;
  private long syncedAt = Long.MIN_VALUE;
  private int openReads;
  private boolean knowsTheBrokers;

  AgentNode(
      World world, Scenario scenario, Database database, List<BrokerNode> brokers, Tally tally) {
    this.world = world;
    this.scenario = scenario;
    this.database = database;
    this.brokers = brokers;
    this.tally = tally;
    this.host = new Host(world);
    AgentSettings settings =
        new AgentSettings(
            "simulated",
            IntStream.range(0, brokers.size()).mapToObj(String::valueOf).toList(),
            world.anyOf(List.of(1, 2, 32, 32)),
            world.anyOf(List.of(2, 1000, 1000, 1000)),
            Duration.ofNanos(world.anyOf(List.of(1, 4, 4)) * scenario.longestBound()));
    this.core = new AgentCore(settings, this, world.random.split());
    new Caches(this).addAll();
    core.tick();
  }

  @Override
  public long nanos() {
    return host.nanos();
  }

  @Override
  public void wakeAt(long nanos) {
    host.setTimer(nanos, core::tick);
  }

  @Override
  public Transport connect(String broker, Transport.Listener listener) {
    Wire wire = new Wire(world, scenario, host, listener, brokers.get(Integer.parseInt(broker)));
    wires.add(wire);
    return wire;
  }

  Cache add(CacheSettings<Long, Versions> settings, Loaders fill, boolean mayGoBackwards) {
    // The simulation chooses when to evict; Caffeine's choice would not follow from the seed.
    settings.capacity = Long.MAX_VALUE;
    Judge judge =
        new Judge(this, settings.name, settings.boundNanos, settings.staleNanos, mayGoBackwards);
    Cache cache = new Cache(core.newCache(settings, fill), fill, judge);
    caches.add(cache);
    return cache;
  }

  /**
   * Returns whether the agent has learnt what it must, for a mistake in the brokers' files to be
   * one that it can notice: what the data was before a reload, or that there is a second shard.
   */
  boolean knowsTheBrokers() {
    knowsTheBrokers =
        knowsTheBrokers
            || switch (scenario.mistake()) {
              case RELOADS -> areProven();
              case SHARDS ->
                  caches.stream()
                      .limit(Scenario.KEYSPACES)
                      .allMatch(cache -> cache.core.status().reason().contains("disagree"));
              case NONE, WRONG_SHARD -> true;
            };
    return knowsTheBrokers;
  }

  /** Returns how long a step of a loader takes. */
  long loadDelay() {
    long worst = scenario.longestBound() * (world.chance(0.2) ? 6 : 1) / 3;
    return world.delay(scenario.slowLoads(), worst);
  }

  /** Does one thing that a service does. */
  void act() {
    if (!knowsTheBrokers()) {
      return;
    }
    Cache cache = world.anyOf(caches);
    int key = world.random.nextInt(KEYS);
    double kind = world.random.nextDouble();
    if (kind < 0.72) {
      get(cache, key, () -> {});
    } else if (kind < 0.80) {
      read(cache, List.of(key, (key + 1) % KEYS), UNLIMITED, () -> {});
    } else if (kind < 0.88) {
      read(cache, List.of(key), world.chance(0.7) ? 0 : 50 * World.MILLI, () -> {});
    } else if (kind < 0.91) {
      sync();
    } else if (kind < 0.98) {
      cache.core.evict((long) key);
    } else if (kind < 0.995) {
      cache.core.invalidate((long) key);
    } else {
      cache.core.invalidateAll();
    }
  }

  /** Reads as the shell's get does: the quick hit, and failing that a lookup. */
  void get(Cache cache, int key, Runnable then) {
    Object hit = cache.core.hit((long) key);
    if (hit == CacheCore.MISS) {
      read(cache, List.of(key), UNLIMITED, then);
      return;
    }
    cache
        .judge
        .start(key, UNLIMITED, syncedAt)
        .accept(new Hit(cache.core.cast(hit), false, Duration.ZERO));
    tally.reads++;
    tally.hits++;
    then.run();
  }

  private void read(Cache cache, List<Integer> keys, long maxStalenessNanos, Runnable then) {
    List<Consumer<Read<Versions>>> checks =
        keys.stream().map(key -> cache.judge.start(key, maxStalenessNanos, syncedAt)).toList();
    openReads++;
    lookUp(
        cache,
        keys,
        maxStalenessNanos,
        null,
        lookup -> {
          for (int i = 0; i < checks.size(); i++) {
            checks.get(i).accept(lookup.result(i));
          }
          tally.reads += keys.size();
          openReads--;
          then.run();
        },
        failure -> openReads--);
  }

  void lookUp(
      Cache cache,
      List<Integer> keys,
      long maxStalenessNanos,
      @Nullable Job<?, ?> parent,
      Consumer<Lookup<Long, Versions>> done,
      Consumer<RuntimeException> failed) {
    List<Long> ids = keys.stream().map(Long::valueOf).toList();
    boolean bulk = cache.fill.bulk() != null && world.chance(0.7);
    drive(
        cache.core.lookUp(ids, cache.fill.forRead(), bulk, maxStalenessNanos, parent),
        done,
        failed);
  }

  private void drive(
      Lookup<Long, Versions> lookup,
      Consumer<Lookup<Long, Versions>> done,
      Consumer<RuntimeException> failed) {
    CompletableFuture<?> wait;
    try {
      wait = lookup.step();
    } catch (CacheLoadException e) {
      failed.accept(e);
      return;
    }
    if (wait == null) {
      done.accept(lookup);
    } else {
      // A thread that is woken may be slow to run.
      var unused =
          wait.thenRun(
              () ->
                  host.after(
                      world.delay(scenario.slowLoads() / 8, scenario.longestBound()),
                      () -> drive(lookup, done, failed)));
    }
  }

  private void sync() {
    long start = world.now();
    var unused =
        core.sync(world.random.nextLong(scenario.longestBound()))
            .thenRun(() -> syncedAt = Math.max(syncedAt, start));
  }

  boolean isSettled() {
    return openReads == 0 && host.isRunning() && areProven();
  }

  private boolean areProven() {
    return caches.stream().limit(Scenario.KEYSPACES).allMatch(c -> c.core.status().isProven());
  }

  void crash() {
    host.die();
    wires.forEach(Wire::close);
  }
}
