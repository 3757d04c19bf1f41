package dev.freshness.sim.internal.fault;

import static dev.freshness.agent.internal.core.context.CacheSettings.UNLIMITED;
import static dev.freshness.sim.internal.fault.Scenario.KEYS;

import dev.freshness.agent.internal.core.CacheCore;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.sim.internal.fault.AgentNode.Cache;
import dev.freshness.sim.internal.fault.Scenario.Mistake;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gives an agent its caches, with random settings and with loaders that are slow or fail. */
final class Caches {
  private final AgentNode agent;
  private final World world;
  private final Scenario scenario;
  private boolean anyLoaderLags;

  Caches(AgentNode agent) {
    this.agent = agent;
    this.world = agent.world;
    this.scenario = agent.scenario;
  }

  void addAll() {
    Cache second = rows(1, null);
    Cache first = rows(0, world.chance(0.2) ? second : null);
    Collections.reverse(agent.caches);
    if (!scenario.derivedValues()) {
      return;
    }
    Cache page =
        derived(
            "page",
            job ->
                read(
                    job,
                    first,
                    0,
                    one -> read(job, second, 1, two -> job.complete(one.with(two)))));
    String declared = Scenario.keyspaceName(1);
    agent.core.prepare(declared, brokers(false));
    derived(
        "site",
        job ->
            read(
                job,
                page,
                0,
                inner -> {
                  int cell = KEYS + job.key().intValue();
                  Versions queried = Versions.of(cell, agent.database.versionAt(cell, world.now()));
                  // The key is declared only after the query, and after time has passed.
                  later(
                      () -> {
                        job.dependOn(declared, job.key());
                        job.complete(inner.with(queried));
                      });
                }));
  }

  /** Takes the cache, if any, from which the values of some versions of a row need a part. */
  private Cache rows(int keyspace, @Nullable Cache referred) {
    String name = Scenario.keyspaceName(keyspace);
    long bound = scenario.boundNanos().get(keyspace);
    CacheSettings<Long, Versions> settings = settings(name, name);
    if (world.chance(0.85)) {
      settings.mapper = row -> map(row.getInt("cell"), row.getInt("version"), referred);
    }
    if (world.chance(0.1)) {
      settings.loaderLagNanos = bound / 4;
      anyLoaderLags = true;
    } else if (world.chance(0.1)) {
      // Before the first contact this is a plain TTL, also for the parts, so it must fit theirs.
      settings.boundNanos = (referred == null ? bound : Collections.min(scenario.boundNanos())) / 2;
    } else if (keyspace == 0 && scenario.mistake() == Mistake.RELOADS) {
      settings.boundNanos = bound * 100;
    }
    if (world.chance(0.1)) {
      settings.auditIntervalNanos = bound / 2;
      settings.auditEquivalence = Versions::isSameAs;
    }
    long lag = settings.loaderLagNanos;
    Loaders loaders =
        new Loaders(agent, world.chance(0.7), job -> query(job, keyspace, lag, referred));
    return agent.add(settings, loaders, lag > 0 || (referred != null && anyLoaderLags));
  }

  private static boolean refers(int version) {
    return version % 2 == 1;
  }

  /** Picks a row that no derived value also reads by another way, which could be ahead. */
  private static int referent(int key) {
    return (key + 2) % KEYS;
  }

  private Versions map(int cell, int version, @Nullable Cache referred) {
    if (world.mishap(scenario.failingLoads())) {
      throw new IllegalStateException("the mapper failed");
    }
    Versions row = Versions.of(cell, version);
    if (referred == null || !refers(version)) {
      return row;
    }
    // As the shell's get does.
    Object hit =
        CurrentJob.get() == null ? referred.core().hit((long) referent(cell)) : CacheCore.MISS;
    if (!(hit instanceof Versions part)) {
      throw new IllegalStateException("the mapper's read failed");
    }
    return row.with(part);
  }

  private void query(
      Job<Long, Versions> job, int keyspace, long lagNanos, @Nullable Cache referred) {
    if (scenario.mistake() == Mistake.WRONG_SHARD) {
      checkOrigin(job);
    }
    long snapshot = world.now() - (long) (lagNanos * 0.999 * world.random.nextInt(3) / 2);
    Map<Long, Versions> rows = new HashMap<>();
    List<Integer> referring = new ArrayList<>();
    for (long key : job.keys()) {
      int cell = keyspace * KEYS + (int) key;
      int version = agent.database.versionAt(cell, snapshot);
      rows.put(key, Versions.of(cell, version));
      if (refers(version)) {
        referring.add((int) key);
      }
    }
    if (referred == null || referring.isEmpty()) {
      finish(job, rows);
      return;
    }
    agent.lookUp(
        referred,
        referring.stream().map(Caches::referent).toList(),
        UNLIMITED,
        job,
        parts -> {
          for (int i = 0; i < referring.size(); i++) {
            Versions part = Objects.requireNonNull(parts.result(i).value());
            rows.merge((long) referring.get(i), part, Versions::with);
          }
          finish(job, rows);
        },
        job::fail);
  }

  /** Does what JdbcTable does with its connection. */
  private void checkOrigin(Job<Long, Versions> job) {
    Origin origin = job.origin();
    if (origin != null) {
      job.judge(origin, agent.database.is(origin) ? "" : "the loader reads another server");
    }
  }

  private void finish(Job<Long, Versions> job, Map<Long, Versions> rows) {
    later(
        () -> {
          if (world.mishap(scenario.failingLoads())) {
            job.fail(new IOException("the loader failed"));
          } else {
            job.completeAll(rows::get);
          }
        });
  }

  private Cache derived(String name, Consumer<Job<Long, Versions>> compute) {
    CacheSettings<Long, Versions> settings = settings(name, null);
    if (scenario.tightLimits() && !world.calm) {
      settings.maxDependencies = 1 + world.random.nextInt(3);
    }
    return agent.add(settings, new Loaders(agent, false, compute), anyLoaderLags);
  }

  private CacheSettings<Long, Versions> settings(String name, @Nullable String keyspace) {
    CacheSettings<Long, Versions> settings = new CacheSettings<>(name, keyspace, Long.class);
    settings.brokers = brokers(keyspace != null);
    if (world.chance(0.15)) {
      settings.staleNanos = 3 * scenario.longestBound();
    }
    return settings;
  }

  /** Returns the brokers that a cache names. Mistakes are mended once the world is calm. */
  private List<String> brokers(boolean checksOrigin) {
    return switch (scenario.mistake()) {
      case NONE, RELOADS -> List.of();
      case SHARDS -> world.calm ? List.of("0") : List.of();
      case WRONG_SHARD -> List.of(world.calm || !checksOrigin ? "0" : "1");
    };
  }

  private void read(Job<Long, Versions> job, Cache part, int offset, Consumer<Versions> then) {
    agent.lookUp(
        part,
        List.of((int) (job.key() + offset) % KEYS),
        UNLIMITED,
        job,
        lookup -> later(() -> then.accept(Objects.requireNonNull(lookup.result(0).value()))),
        job::fail);
  }

  private void later(Runnable step) {
    agent.host.after(agent.loadDelay(), step);
  }
}
