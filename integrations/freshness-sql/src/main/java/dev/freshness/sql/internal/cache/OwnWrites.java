package dev.freshness.sql.internal.cache;

import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Follower.Keyspace;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.driver.Wire;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.LongSupplier;

/**
 * When each table was last written through this DataSource. A result may be served only if it was
 * loaded after that, or a watermark has passed it.
 */
final class OwnWrites {
  static final long NEVER = Long.MIN_VALUE / 2;

  /** Tables that share a slot only cost each other a read. */
  private static final int SLOTS = 4096;

  private static final long MARK_SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private record Lingering(Wire wire, Written written) {}

  private final Follower follower;
  private final LongSupplier clock;
  private final AtomicLongArray tables = new AtomicLongArray(SLOTS);
  private final AtomicLong someTable = new AtomicLong(NEVER);
  private final AtomicLong everyTable = new AtomicLong(NEVER);
  private final AtomicLong definitions = new AtomicLong(NEVER);

  /** Transactions that outlived their checkout, so that their commit will not be seen. */
  private final Map<Connection, Lingering> lingering = new ConcurrentHashMap<>();

  private final Set<Keyspace> wanted = ConcurrentHashMap.newKeySet();
  private final AtomicLong askedNanos = new AtomicLong(NEVER);

  OwnWrites(Follower follower, LongSupplier clock) {
    this.follower = follower;
    this.clock = clock;
    for (int i = 0; i < SLOTS; i++) {
      tables.set(i, NEVER);
    }
  }

  static int slot(String database, Name table) {
    return Math.floorMod(31 * database.hashCode() + table.hashCode(), SLOTS);
  }

  /** Call this after the commit, and before the application hears of it. */
  void committed(Written written) {
    // A load that read the same time from a coarse clock may have come first.
    long now = clock.getAsLong() + 1;
    someTable.accumulateAndGet(now, Math::max);
    written.slots().forEach(slot -> tables.accumulateAndGet(slot, now, Math::max));
    if (written.anyTable()) {
      everyTable.accumulateAndGet(now, Math::max);
    }
    if (written.anyDefinition()) {
      definitions.accumulateAndGet(now, Math::max);
    }
  }

  /** Counts the writes as just committed, until their transaction is seen to have ended. */
  void linger(Wire wire, Written written) {
    lingering.merge(
        wire.connection(),
        new Lingering(wire, written),
        (earlier, later) -> new Lingering(wire, earlier.written().and(written)));
  }

  /** Call this before asking for any time. */
  void settleLingering() {
    if (lingering.isEmpty()) {
      return;
    }
    lingering.forEach(
        (connection, open) -> {
          boolean ended = hasEnded(open.wire());
          committed(open.written());
          if (ended) {
            lingering.remove(connection, open);
          }
        });
  }

  private static boolean hasEnded(Wire wire) {
    try {
      return !wire.isInTransaction() || wire.connection().isClosed();
    } catch (SQLException e) {
      return true;
    }
  }

  long lastWriteTo(int[] slots) {
    long last = everyTable.get();
    for (int slot : slots) {
      last = Math.max(last, tables.get(slot));
    }
    return last;
  }

  long lastWrite() {
    return someTable.get();
  }

  long lastChangeOfDefinitions() {
    return definitions.get();
  }

  /**
   * Asks for the watermarks that a reader has just gone without. Marks are commits too, so only a
   * reader asks for them, and not often.
   */
  void hurry(Collection<Keyspace> keyspaces, long nowNanos) {
    wanted.addAll(keyspaces);
    long last = askedNanos.get();
    if (nowNanos - last >= MARK_SPACING_NANOS && askedNanos.compareAndSet(last, nowNanos)) {
      Set<Keyspace> asked = Set.copyOf(wanted);
      wanted.removeAll(asked);
      follower.askForMarks(asked);
    }
  }
}
