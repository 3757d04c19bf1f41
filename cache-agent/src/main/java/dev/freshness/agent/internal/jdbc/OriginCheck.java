package dev.freshness.agent.internal.jdbc;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.protocol.internal.wire.Origin;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a cache on TTL while its loads read other data than its keyspace follows. Each connection
 * is asked for itself, since one pool may reach several servers, at once or in turn.
 */
final class OriginCheck {
  /** A standby can be promoted, and a table renamed, under an open connection. */
  private static final Duration MEMORY = Duration.ofMinutes(1);

  /** So that a pool with both right and wrong connections does not make the status flap. */
  private static final long QUIET_NANOS = Duration.ofSeconds(10).toNanos();

  private static final List<Class<?>> DRIVERS =
      Stream.of(
              "org.postgresql.PGConnection",
              "org.mariadb.jdbc.Connection",
              "com.mysql.cj.jdbc.JdbcConnection")
          .flatMap(OriginCheck::ifPresent)
          .toList();

  private final TableSpec spec;
  private final Cache<Object, Whereabouts> known =
      Caffeine.newBuilder().weakKeys().expireAfterWrite(MEMORY).executor(Runnable::run).build();
  private volatile @Nullable Long objectedNanos;

  OriginCheck(TableSpec spec) {
    this.spec = spec;
  }

  private static Stream<Class<?>> ifPresent(String name) {
    try {
      return Stream.of(Class.forName(name, false, OriginCheck.class.getClassLoader()));
    } catch (ClassNotFoundException e) {
      return Stream.of();
    }
  }

  /** Judges the connection on which the job has read its rows. */
  void apply(Job<?, ?> job, Connection connection, Dialect dialect) throws SQLException {
    Origin followed = job.origin();
    if (followed == null) {
      return;
    }
    String objection;
    try {
      objection = whereabouts(connection, dialect).objectionTo(followed, job.mayLag());
    } catch (SQLException e) {
      if (job.runsOnReader() && !connection.getAutoCommit()) {
        // The error may have aborted the caller's transaction, so the caller must hear of it.
        throw e;
      }
      objection = "JdbcTable cannot tell which server it reads: SQL state " + e.getSQLState();
    }
    Long objected = objectedNanos;
    if (!objection.isEmpty()) {
      objectedNanos = System.nanoTime();
      // These rows must not be proven even once the objection is withdrawn.
      job.expireWithBound();
      job.judge(followed, objection);
    } else if (objected != null && System.nanoTime() - objected > QUIET_NANOS) {
      objectedNanos = null;
      job.judge(followed, "");
    }
  }

  private Whereabouts whereabouts(Connection connection, Dialect dialect) throws SQLException {
    Object physical = physical(connection);
    Whereabouts found = known.getIfPresent(physical);
    if (found == null) {
      found = dialect.whereabouts(connection, spec.name());
      known.put(physical, found);
    }
    return found;
  }

  /** A pool wraps a connection anew for each borrower. */
  private static Object physical(Connection connection) throws SQLException {
    for (Class<?> driver : DRIVERS) {
      if (connection.isWrapperFor(driver)) {
        return connection.unwrap(driver);
      }
    }
    return connection.unwrap(Connection.class);
  }
}
