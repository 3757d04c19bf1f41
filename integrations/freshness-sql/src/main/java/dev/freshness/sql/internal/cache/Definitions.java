package dev.freshness.sql.internal.cache;

import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Follower.Basis;
import dev.freshness.agent.spi.Follower.Keyspace;
import dev.freshness.agent.spi.Follower.Server;
import dev.freshness.sql.internal.catalog.Schema;
import java.util.List;

/**
 * One schema from some moment on, for as long as no DDL has touched it. All that is read of the
 * schema after that moment, and every plan and result made from it, ends when this does.
 */
final class Definitions {
  private final String name;
  private final Schema schema;
  private final Keyspace keyspace;
  private final Basis basis;
  private final long startNanos;
  private volatile boolean retired;

  Definitions(String name, Follower follower, Keyspace keyspace, Server server, long nowNanos) {
    this.name = name;
    this.schema = new Schema(name);
    this.keyspace = keyspace;
    this.startNanos = nowNanos;
    this.basis =
        follower.watch(server, nowNanos, List.of(new Follower.Key(keyspace, List.of())), 0);
  }

  String name() {
    return name;
  }

  Schema schema() {
    return schema;
  }

  Keyspace keyspace() {
    return keyspace;
  }

  Basis basis() {
    return basis;
  }

  /** Returns whether they are known to be unchanged, within the bound and since our own DDL. */
  boolean areProven(long nowNanos, OwnWrites writes) {
    return basis.holds(nowNanos, writes.lastChangeOfDefinitions());
  }

  /**
   * Returns whether to read the schema anew. While no broker can prove new definitions either, the
   * old ones are kept: they still say which queries may be cached for the length of the bound.
   */
  boolean areSpent(long nowNanos, OwnWrites writes) {
    if (!basis.isIntact()) {
      return true;
    }
    boolean old = startNanos < keyspace.oldestAllowed(nowNanos);
    return keyspace.isProven() ? old && !basis.isWatched() : old && mayMissOwnDdl(writes);
  }

  /** Returns whether they may be from before our own DDL or a sync, whatever their age. */
  boolean mayMissOwnDdl(OwnWrites writes) {
    return !basis.holds(OwnWrites.NEVER, writes.lastChangeOfDefinitions());
  }

  boolean isRetired() {
    return retired;
  }

  void retire() {
    retired = true;
    basis.release();
  }
}
