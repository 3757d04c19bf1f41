package dev.freshness.sql.internal.cache;

import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Follower.Keyspace;
import dev.freshness.agent.spi.Follower.Server;
import dev.freshness.sql.internal.catalog.Settings;
import dev.freshness.sql.internal.text.Product;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** The sessions that have equal settings, and so share plans and results. */
final class Scope {
  private static final Reason OTHER_SERVER =
      () -> "the broker follows another server than this connection's, or one that has restarted";

  /** What is known of one schema, and since when it has been asked for. */
  private static final class Slot {
    final Keyspace keyspace;
    final long askedNanos;
    final Reason waiting;
    volatile @Nullable Definitions definitions;

    Slot(Keyspace keyspace, long askedNanos) {
      this.keyspace = keyspace;
      this.askedNanos = askedNanos;
      this.waiting = () -> "its schema's definitions are not followed yet: " + keyspace.problem();
    }
  }

  private final Settings settings;
  private final Server server;
  private final Follower follower;
  private final OwnWrites writes;
  private final LongSupplier clock;
  private final Reason refusal;
  private final Map<String, Slot> slots = new ConcurrentHashMap<>();
  private volatile long renewedNanos = OwnWrites.NEVER;
  private volatile boolean closed;

  Scope(Settings settings, Follower follower, OwnWrites writes, LongSupplier clock) {
    this.settings = settings;
    this.server = new Server(settings.server(), settings.instance());
    this.follower = follower;
    this.writes = writes;
    this.clock = clock;
    this.refusal = settings.refusal().isEmpty() ? Reason.NONE : settings::refusal;
  }

  Settings settings() {
    return settings;
  }

  Server server() {
    return server;
  }

  Keyspace table(String schema, String table, List<String> key, boolean takesRows) {
    return settings.product() == Product.MYSQL
        ? follower.table(schema, "", table, key, takesRows)
        : follower.table(settings.database(), schema, table, key, takesRows);
  }

  /** Renews the definitions on the search path, and returns why nothing can be learned, if so. */
  Reason review(long nowNanos) {
    Reason first = refusal;
    if (first == Reason.NONE) {
      for (String schema : settings.followed()) {
        if (definitions(schema, nowNanos) == null && first == Reason.NONE) {
          first = whyNotFollowed(schema);
        }
      }
    }
    return first;
  }

  /** Returns whether a session that is found to have these settings could then be served. */
  boolean mayBeUseful(long nowNanos) {
    return closed || review(nowNanos) == Reason.NONE;
  }

  Reason whyNotFollowed(String schema) {
    Slot slot = slot(schema);
    return slot.keyspace.followsOtherThan(server) ? OTHER_SERVER : slot.waiting;
  }

  boolean isFollowed(String schema) {
    return slots.containsKey(schema);
  }

  /** Returns the schema's definitions, which are proven unless the broker is behind or away. */
  @Nullable Definitions definitions(String schema, long nowNanos) {
    Slot slot = slot(schema);
    Definitions current = slot.definitions;
    if (current != null
        && (current.areProven(nowNanos, writes) || !current.areSpent(nowNanos, writes))) {
      return current;
    }
    Keyspace keyspace = slot.keyspace;
    long bound = keyspace.boundNanos();
    // Before the first watermark nothing could be watched, and all would be learned twice.
    boolean ready = bound > 0 && (keyspace.isProven() || nowNanos - slot.askedNanos > bound);
    return ready && !keyspace.followsOtherThan(server) ? renew(schema, slot, current) : null;
  }

  private synchronized @Nullable Definitions renew(
      String schema, Slot slot, @Nullable Definitions spent) {
    if (slot.definitions == spent && !closed) {
      if (spent != null) {
        spent.retire();
      }
      long now = clock.getAsLong();
      if (settings.followed().contains(schema)) {
        renewedNanos = now;
      }
      slot.definitions = new Definitions(schema, follower, slot.keyspace, server, now);
    }
    return slot.definitions;
  }

  private Slot slot(String schema) {
    Slot slot = slots.get(schema);
    return slot != null
        ? slot
        : slots.computeIfAbsent(schema, any -> new Slot(keyspaceOf(schema), clock.getAsLong()));
  }

  private Keyspace keyspaceOf(String schema) {
    return settings.product() == Product.MYSQL
        ? follower.definitions(schema, "")
        : follower.definitions(settings.database(), schema);
  }

  /** Returns the bound of what is not followed by key, or zero if it is not known. */
  long boundNanos() {
    return refusal == Reason.NONE ? slot(settings.followed().get(0)).keyspace.boundNanos() : 0;
  }

  /**
   * Returns whether a session that had these settings then may be taken to have them still. A grant
   * or a reload of the server's configuration changes them with no statement of the session's own.
   */
  boolean isCurrentSince(long readNanos) {
    return !closed && readNanos >= renewedNanos;
  }

  synchronized void close() {
    closed = true;
    for (Slot slot : slots.values()) {
      Definitions definitions = slot.definitions;
      slot.definitions = null;
      if (definitions != null) {
        definitions.retire();
      }
    }
  }
}
