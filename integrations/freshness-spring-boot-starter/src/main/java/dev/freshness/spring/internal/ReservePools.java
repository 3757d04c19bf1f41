package dev.freshness.spring.internal;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.pool.HikariPool;
import dev.freshness.agent.spi.ConnectionSource;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a {@code JdbcTable} load a connection while the application's pool has none, since those
 * who hold them all may be waiting for that very load.
 *
 * <p>The load could borrow its caller's connection instead. But it would then read that
 * transaction's old snapshot, writes, role and search path, and its result could not be cached.
 */
final class ReservePools implements ConnectionSource, AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(ReservePools.class);
  private static final long FIRST_WAIT_MILLIS = 100;
  private static final long LONGEST_WAIT_MILLIS = 1_000;
  private static final long IDLE_MILLIS = 10_000;

  private final int size;
  private final Map<HikariDataSource, HikariDataSource> reserves = new ConcurrentHashMap<>();
  private boolean closed;

  ReservePools(int size) {
    this.size = size;
  }

  @Override
  public Connection getConnection(DataSource dataSource) throws SQLException {
    // A subclass or a wrapper may route or prepare connections, which a copy would not do.
    if (size == 0 || dataSource.getClass() != HikariDataSource.class) {
      return dataSource.getConnection();
    }
    HikariDataSource own = (HikariDataSource) dataSource;
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(own.getConnectionTimeout());
    // A pool that is merely busy soon has a connection, so an unused reserve comes second.
    HikariDataSource reserve = reserves.get(own);
    boolean useReserve = reserve != null && isExhausted(own) && hasConnections(reserve);
    for (long wait = FIRST_WAIT_MILLIS; ; wait = Math.min(2 * wait, LONGEST_WAIT_MILLIS)) {
      HikariDataSource source = useReserve ? reserveOf(own) : own;
      HikariPool pool = running(source);
      if (pool == null) {
        return own.getConnection();
      }
      try {
        return pool.getConnection(wait);
      } catch (SQLTransientConnectionException timeout) {
        if (System.nanoTime() - deadline >= 0) {
          throw timeout;
        }
      }
      // If the database refuses the reserve its connections, the load still takes its turn above.
      useReserve = isExhausted(own) && (!useReserve || hasConnections(source));
    }
  }

  private static @Nullable HikariPool running(HikariDataSource source) {
    return !source.isClosed() && source.getHikariPoolMXBean() instanceof HikariPool pool
        ? pool
        : null;
  }

  private static boolean isExhausted(HikariDataSource source) {
    HikariPool pool = running(source);
    return pool != null && pool.getActiveConnections() >= source.getMaximumPoolSize();
  }

  private static boolean hasConnections(HikariDataSource source) {
    HikariPool pool = running(source);
    return pool != null && pool.getTotalConnections() > 0;
  }

  private synchronized HikariDataSource reserveOf(HikariDataSource own) {
    if (closed) {
      return own;
    }
    HikariDataSource reserve = reserves.get(own);
    if (reserve == null) {
      reserves.keySet().stream().filter(HikariDataSource::isClosed).forEach(this::close);
      reserve = open(own);
      reserves.put(own, reserve);
    }
    // Credentials may be rotated while a pool runs.
    reserve.setUsername(own.getUsername());
    reserve.setPassword(own.getPassword());
    return reserve;
  }

  private HikariDataSource open(HikariDataSource own) {
    log.info(
        "Every connection of pool {} is in use, so JdbcTable loads take up to {} more while that"
            + " lasts (freshness.reserve-connections). This is logged once.",
        own.getPoolName(),
        size);
    HikariConfig config = new HikariConfig();
    own.copyStateTo(config);
    config.setPoolName(own.getPoolName() + "-freshness-reserve");
    config.setMaximumPoolSize(size);
    config.setMinimumIdle(0);
    config.setIdleTimeout(IDLE_MILLIS);
    config.setInitializationFailTimeout(-1);
    return new HikariDataSource(config);
  }

  private void close(HikariDataSource own) {
    HikariDataSource reserve = reserves.remove(own);
    if (reserve != null) {
      reserve.close();
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    reserves.keySet().forEach(this::close);
  }
}
