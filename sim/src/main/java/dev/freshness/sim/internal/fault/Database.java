package dev.freshness.sim.internal.fault;

import static dev.freshness.sim.internal.fault.Scenario.KEYS;
import static dev.freshness.sim.internal.fault.Scenario.KEYSPACES;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.postgres.proof.Snapshot;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Rows that hold their own version number, and a log in which a commit can stand before queries see
 * it. A row is named by its cell, {@code keyspace * KEYS + key}.
 */
final class Database {
  static final int CELLS = KEYSPACES * KEYS;

  sealed interface LogRecord {}

  record Write(int cell, int version, int xid) implements LogRecord {}

  record Truncate(int keyspace) implements LogRecord {}

  record Nonce(Object reader, long mark) implements LogRecord {}

  final List<LogRecord> log = new ArrayList<>();
  final int[] catalogVersions = new int[KEYSPACES];

  /** The epoch of the stream that brokers share. */
  long relayEpoch = 1;

  private final World world;
  private final String server;
  private final String name;
  private int restarts;

  /** For each cell, when each version became visible. */
  private final List<List<Long>> history = new ArrayList<>();

  private final boolean[] locked = new boolean[CELLS];
  private final Set<Long> running = new HashSet<>();
  private final List<Runnable> readers = new ArrayList<>();
  private long nextXid = 1;

  /** Takes a server's identity, which a copy shares, and a name that none does. */
  Database(World world, String server, String name) {
    this.server = server;
    this.name = name;
    this.world = world;
    for (int cell = 0; cell < CELLS; cell++) {
      history.add(new ArrayList<>(List.of(Long.MIN_VALUE)));
    }
  }

  Origin origin(String table) {
    return Origin.newBuilder()
        .setServer(server)
        .setInstance(name + restarts)
        .setDatabase("shop")
        .setSchema("public")
        .setTable(table)
        .build();
  }

  boolean is(Origin origin) {
    return origin.equals(origin(origin.getTable()));
  }

  /** Restarts or fails over. The caller must restart the readers. */
  void restart() {
    restarts++;
    relayEpoch++;
  }

  void onAppend(Runnable reader) {
    readers.add(reader);
  }

  void append(LogRecord record) {
    log.add(record);
    readers.forEach(Runnable::run);
  }

  /** Commits the row's next version, unless the last one still holds its lock. */
  void write(int cell, long invisibleNanos) {
    if (locked[cell]) {
      return;
    }
    long xid = nextXid++;
    locked[cell] = true;
    running.add(xid);
    append(new Write(cell, history.get(cell).size(), (int) xid));
    world.after(
        invisibleNanos,
        () -> {
          locked[cell] = false;
          running.remove(xid);
          history.get(cell).add(world.now());
        });
  }

  /** Changes every row, as TRUNCATE does with a record in the log and as DDL does without. */
  void rewrite(int keyspace, boolean logged) {
    for (int key = 0; key < KEYS; key++) {
      if (locked[keyspace * KEYS + key]) {
        return;
      }
    }
    for (int key = 0; key < KEYS; key++) {
      history.get(keyspace * KEYS + key).add(world.now());
    }
    if (logged) {
      append(new Truncate(keyspace));
    } else {
      catalogVersions[keyspace]++;
    }
  }

  Snapshot snapshot() {
    long xmin = running.stream().mapToLong(xid -> xid).min().orElse(nextXid);
    return new Snapshot(xmin, nextXid, Set.copyOf(running));
  }

  /** Returns the version that a query saw at that time. */
  int versionAt(int cell, long nanos) {
    List<Long> versions = history.get(cell);
    int version = versions.size() - 1;
    while (versions.get(version) > nanos) {
      version--;
    }
    return version;
  }
}
