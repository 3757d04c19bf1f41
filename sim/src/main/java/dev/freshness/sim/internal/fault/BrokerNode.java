package dev.freshness.sim.internal.fault;

import dev.freshness.broker.internal.core.BrokerCore;
import dev.freshness.broker.internal.core.KeyspaceSettings;
import dev.freshness.broker.internal.core.Limits;
import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.broker.internal.policy.PolicySettings.Mode;
import dev.freshness.source.internal.Capture;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One run of a broker process: the production core in a simulated shell. */
final class BrokerNode {
  final Host host;
  final List<Wire> wires = new ArrayList<>();
  private final World world;
  private final Scenario scenario;
  private Database database;
  private final Database rightDatabase;
  private final BrokerCore core;
  private final List<KeyspaceSettings> keyspaces = new ArrayList<>();
  private final KeyspaceSettings rightFirst;
  private @Nullable LogReader reader;
  private long timerNanos = Long.MAX_VALUE;

  BrokerNode(World world, Scenario scenario, Database database) {
    this.world = world;
    this.scenario = scenario;
    this.database = database;
    this.rightDatabase = database;
    this.host = new Host(world);
    this.core = new BrokerCore(limits(), host::nanos, this::mark, Policies.small());
    for (int keyspace = 0; keyspace < Scenario.KEYSPACES; keyspace++) {
      String name = Scenario.keyspaceName(keyspace);
      Duration bound = Duration.ofNanos(scenario.boundNanos().get(keyspace));
      Mode mode = world.anyOf(List.of(Mode.UPDATE, Mode.UPDATE, Mode.INVALIDATE, Mode.ADAPTIVE));
      keyspaces.add(
          new KeyspaceSettings(
              new Capture(name, name, null, null, bound), PolicySettings.of(mode)));
    }
    rightFirst = keyspaces.get(0);
    reload();
    startSource();
  }

  private Limits limits() {
    boolean tight = scenario.tightLimits() && !world.calm;
    return new Limits(
        4096,
        tight && world.chance(0.3) ? 2 : 1 << 20,
        tight && world.chance(0.5) ? 1 : 1000,
        tight && world.chance(0.3) ? 400 : 1 << 20,
        tight && world.chance(0.5) ? 1 : 1000,
        tight && world.chance(0.3) ? 6 : 1000,
        tight && world.chance(0.3) ? 3 : 1000,
        tight && world.chance(0.3) ? 300 : 1 << 20,
        tight && world.chance(0.1) ? 1 : 100,
        Duration.ofMillis(1));
  }

  /** Calls the core, and then sets the timer that it asks for. */
  void call(Consumer<BrokerCore> step) {
    step.accept(core);
    if (core.nextTickNanos() < timerNanos) {
      timerNanos = core.nextTickNanos();
      host.setTimer(
          timerNanos,
          () -> {
            timerNanos = Long.MAX_VALUE;
            call(BrokerCore::tick);
          });
    }
  }

  void reload() {
    host.run(() -> call(broker -> broker.configure(keyspaces)));
  }

  /** Has the first keyspace removed, or stand for other data, until a reload a while later. */
  void misconfigure(long nanos) {
    host.run(
        () -> {
          if (!keyspaces.remove(rightFirst)) {
            return;
          }
          Capture right = rightFirst.capture();
          if (world.chance(0.7)) {
            boolean byKey = world.chance(0.5);
            Capture wrong =
                new Capture(
                    right.keyspace(),
                    byKey ? right.table() : "other",
                    byKey ? List.of("other") : null,
                    null,
                    right.bound().multipliedBy(world.chance(0.5) ? 1 : 4));
            keyspaces.add(0, new KeyspaceSettings(wrong, rightFirst.policy()));
          }
          reloadSource();
          host.after(nanos, this::mend);
        });
  }

  /** Has the broker read another cluster for a while. */
  void misdirect(long nanos) {
    host.run(
        () -> {
          if (database == rightDatabase) {
            database = new Database(world, "staging", "staging");
            restartSource(0);
            host.after(nanos, this::mend);
          }
        });
  }

  private void mend() {
    database = rightDatabase;
    keyspaces.removeIf(keyspace -> keyspace.name().equals(rightFirst.name()));
    keyspaces.add(0, rightFirst);
    reloadSource();
  }

  private void reloadSource() {
    call(broker -> broker.configure(keyspaces));
    restartSource(0);
  }

  private void mark(long id) {
    if (reader != null) {
      reader.mark(id);
    }
  }

  private void startSource() {
    reader =
        new LogReader(
            world, scenario, database, host, events -> call(broker -> broker.apply(events)));
    reader.start(keyspaces.stream().map(KeyspaceSettings::capture).toList());
  }

  void restartSource(long afterNanos) {
    if (reader != null) {
      reader.stop();
      reader = null;
      host.after(afterNanos, this::startSource);
    }
  }

  void stallSource(long nanos) {
    if (reader != null) {
      reader.stall(nanos);
    }
  }

  /** Kills the process. Its agents hear of it only if its machine lives on. */
  void crash(boolean silently) {
    host.die();
    if (!silently) {
      wires.forEach(Wire::reset);
    }
  }
}
