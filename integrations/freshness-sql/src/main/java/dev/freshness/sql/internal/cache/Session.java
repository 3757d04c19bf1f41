package dev.freshness.sql.internal.cache;

import dev.freshness.sql.internal.catalog.Dialect;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.driver.Wire;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What is known of one of the driver's connections, from one checkout to the next. The pool hands
 * it from thread to thread along with the connection.
 */
final class Session {
  private static final Logger log = LoggerFactory.getLogger(Session.class);

  /** How often it is read at most while that leads to no caching, as with the broker away. */
  private static final long FRUITLESS_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final Map<Name, Boolean> hidden = new HashMap<>();
  private @Nullable Scope scope;
  private Reason failure = Reason.NONE;
  private long readNanos = OwnWrites.NEVER;
  private long preparedNanos = OwnWrites.NEVER;
  private boolean stale = true;
  private boolean mayHideTables;
  private boolean leftInTransaction;
  private int isolation;

  /** Returns the scope that it had when it was last read. */
  @Nullable Scope lastScope() {
    return scope;
  }

  /** Returns its scope, or null if that may have changed. */
  @Nullable Scope scope() {
    return !stale && scope != null && scope.isCurrentSince(readNanos) ? scope : null;
  }

  /** Returns why it could not be read, if so. */
  Reason failure() {
    return failure;
  }

  void mayHaveChanged() {
    stale = true;
  }

  /** Returns whether reading it now could lead to a hit. */
  boolean isWorthReading(long nowNanos) {
    boolean useful = failure == Reason.NONE && (scope == null || scope.mayBeUseful(nowNanos));
    return useful || nowNanos - readNanos > FRUITLESS_NANOS;
  }

  /** Asks the database. The connection must be between transactions. */
  void read(Wire wire, QueryCache cache) {
    readNanos = cache.nanos();
    stale = true;
    try {
      wire.seal(cache.seal);
      Dialect.Reading reading = Dialect.of(wire.product()).session(wire.connection());
      failure = wire.hasSeal(cache.seal) ? Reason.DRIVER : Reason.NONE;
      scope = cache.scope(reading.settings());
      if (!scope.isCurrentSince(preparedNanos)) {
        wire.prepareAnew();
        preparedNanos = readNanos;
      }
      isolation = reading.isolation();
      mayHideTables |= reading.mayHideTables();
      hidden.clear();
      stale = failure != Reason.NONE;
    } catch (SQLException | RuntimeException | LinkageError e) {
      log.debug("Cannot read a session's settings", e);
      String cause = e.toString();
      failure = () -> "the session's settings cannot be read: " + cause;
    }
  }

  int isolation() {
    return isolation;
  }

  void setIsolation(int level) {
    isolation = level;
  }

  boolean wasLeftInTransaction() {
    return leftInTransaction;
  }

  void leave(boolean inTransaction) {
    leftInTransaction = inTransaction;
  }

  /**
   * Returns whether a temporary table may stand in for one of the relations.
   *
   * @param idle the connection, if the database may be asked
   */
  boolean mayHide(Set<Name> relations, @Nullable Wire idle) {
    if (!mayHideTables) {
      return false;
    }
    for (Name name : relations) {
      if (!hidden.containsKey(name) && idle != null) {
        hidden.put(name, isHidden(name, idle));
      }
      if (hidden.getOrDefault(name, true)) {
        return true;
      }
    }
    return false;
  }

  private static boolean isHidden(Name name, Wire wire) {
    try {
      return Dialect.of(wire.product()).isHidden(wire.connection(), name);
    } catch (SQLException e) {
      return true;
    }
  }
}
