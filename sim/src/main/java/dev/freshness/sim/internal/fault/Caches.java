package dev.freshness.sim.internal.fault;

import static dev.freshness.agent.internal.core.context.CacheSettings.UNLIMITED;
import static dev.freshness.sim.internal.fault.Scenario.KEYS;

import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.sim.internal.fault.AgentNode.Cache;
import dev.freshness.sim.internal.fault.AgentNode.RowKey;
import java.io.IOException;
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
    Cache first = rows(0);
    Cache second = rows(1);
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
    agent.core.prepare(declared);
    derived(
        "site",
        job ->
            read(
                job,
                page,
                0,
                inner -> {
                  int cell = KEYS + (int) job.key().id();
                  Versions queried = Versions.of(cell, agent.database.versionAt(cell, world.now()));
                  // The key is declared only after the query, and after time has passed.
                  later(
                      () -> {
                        job.dependOn(declared, job.key());
                        job.complete(inner.with(queried));
                      });
                }));
  }

  private Cache rows(int keyspace) {
    String name = Scenario.keyspaceName(keyspace);
    long bound = scenario.boundNanos().get(keyspace);
    CacheSettings<RowKey, Versions> settings = settings(name, name);
    if (world.chance(0.85)) {
      settings.mapper = row -> map(row.getInt("cell"), row.getInt("version"));
    }
    if (world.chance(0.1)) {
      settings.loaderLagNanos = bound / 4;
      anyLoaderLags = true;
    } else if (world.chance(0.1)) {
      settings.boundNanos = bound / 2;
    }
    if (world.chance(0.1)) {
      settings.auditIntervalNanos = bound / 2;
      settings.auditEquivalence = Versions::isSameAs;
    }
    long lag = settings.loaderLagNanos;
    return agent.add(settings, fill(job -> query(job, keyspace, lag)), lag > 0);
  }

  private Versions map(int cell, int version) {
    if (world.mishap(scenario.failingLoads())) {
      throw new IllegalStateException("the mapper failed");
    }
    return Versions.of(cell, version);
  }

  private void query(Job<RowKey, Versions> job, int keyspace, long lagNanos) {
    long snapshot = world.now() - (long) (lagNanos * 0.999 * world.random.nextInt(3) / 2);
    Map<RowKey, Versions> rows = new HashMap<>();
    for (RowKey key : job.keys()) {
      int cell = keyspace * KEYS + (int) key.id();
      rows.put(key, Versions.of(cell, agent.database.versionAt(cell, snapshot)));
    }
    later(
        () -> {
          if (world.mishap(scenario.failingLoads())) {
            job.fail(new IOException("the loader failed"));
          } else {
            job.completeAll(rows::get);
          }
        });
  }

  private Cache derived(String name, Consumer<Job<RowKey, Versions>> compute) {
    CacheSettings<RowKey, Versions> settings = settings(name, null);
    if (scenario.tightLimits() && !world.calm) {
      settings.maxDependencies = 1 + world.random.nextInt(3);
    }
    return agent.add(settings, fill(compute), anyLoaderLags);
  }

  private CacheSettings<RowKey, Versions> settings(String name, @Nullable String keyspace) {
    CacheSettings<RowKey, Versions> settings = new CacheSettings<>(name, keyspace, RowKey.class);
    if (world.chance(0.15)) {
      settings.staleNanos = 3 * scenario.longestBound();
    }
    return settings;
  }

  private void read(Job<RowKey, Versions> job, Cache part, int offset, Consumer<Versions> then) {
    agent.lookUp(
        part,
        List.of((int) (job.key().id() + offset) % KEYS),
        UNLIMITED,
        job,
        lookup -> later(() -> then.accept(Objects.requireNonNull(lookup.result(0).value()))),
        job::fail);
  }

  /** The work starts some time after the job has begun, and ignores a timeout's interrupt. */
  private Fill<RowKey, Versions> fill(Consumer<Job<RowKey, Versions>> work) {
    return job ->
        agent.host.after(
            world.delay(scenario.slowLoads() / 8, scenario.longestBound()),
            () -> {
              if (job.begin(() -> {})) {
                later(() -> work.accept(job));
              }
            });
  }

  private void later(Runnable step) {
    long worst = scenario.longestBound() * (world.chance(0.2) ? 6 : 1) / 3;
    agent.host.after(world.delay(scenario.slowLoads(), worst), step);
  }
}
