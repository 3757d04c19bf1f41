package dev.freshness.sql;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.spi.Host;
import dev.freshness.sql.internal.cache.Limits;
import dev.freshness.sql.internal.cache.QueryCache;
import dev.freshness.sql.internal.jdbc.FreshConnection;
import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.logging.Logger;
import javax.sql.DataSource;

/**
 * A {@code DataSource} that answers queries from memory, for PostgreSQL, MySQL and MariaDB. It is
 * thread-safe.
 *
 * <p>A query that starts at time t returns what the database would have returned, to this session,
 * at some moment at or after t − T, where T is the broker's bound for {@code tables}. It also
 * reflects every commit made through this object before it began. Two queries are not one snapshot.
 * Whatever is not fully understood goes to the database.
 *
 * <p>Inside one of the agent's loaders a query always goes to the database, and the loader's value
 * then follows what the query read.
 *
 * <pre>{@code
 * DataSource cached = FreshDataSource.wrap(pool, agent);
 * }</pre>
 */
public final class FreshDataSource implements DataSource, AutoCloseable {
  private final DataSource pool;
  private final QueryCache cache;

  private FreshDataSource(DataSource pool, QueryCache cache) {
    this.pool = pool;
    this.cache = cache;
  }

  /** Wraps a pool with the default limits. It takes no connection and waits for no broker. */
  public static FreshDataSource wrap(DataSource pool, FreshnessAgent agent) {
    return builder(pool, agent).build();
  }

  public static Builder builder(DataSource pool, FreshnessAgent agent) {
    return new Builder(Objects.requireNonNull(pool, "pool"), Host.of(agent));
  }

  /** Takes a connection from the pool, also if every query on it will be a hit. */
  @Override
  public Connection getConnection() throws SQLException {
    return FreshConnection.wrap(cache, pool.getConnection());
  }

  @Override
  public Connection getConnection(String user, String password) throws SQLException {
    return FreshConnection.wrap(cache, pool.getConnection(user, password));
  }

  /** Returns the pool that this wraps. A write through it shows within the bound, not at once. */
  public DataSource pool() {
    return pool;
  }

  /** Returns the statements that have been run and are still remembered, ordered by their text. */
  public List<StatementStatus> statements() {
    return cache.statements();
  }

  /** Returns the status of a statement that has been run, with these or any other values. */
  public Optional<StatementStatus> statement(String sql) {
    return cache.statement(sql);
  }

  public SqlStats stats() {
    return cache.stats();
  }

  /**
   * Empties the cache and ends its subscriptions, after which every statement is passed through.
   * The pool and the agent stay open.
   */
  @Override
  public void close() {
    cache.close();
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    if (type.isInstance(this)) {
      return type.cast(this);
    }
    return type.isInstance(pool) ? type.cast(pool) : pool.unwrap(type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return type.isInstance(this) || type.isInstance(pool) || pool.isWrapperFor(type);
  }

  @Override
  public PrintWriter getLogWriter() throws SQLException {
    return pool.getLogWriter();
  }

  @Override
  public void setLogWriter(PrintWriter writer) throws SQLException {
    pool.setLogWriter(writer);
  }

  @Override
  public int getLoginTimeout() throws SQLException {
    return pool.getLoginTimeout();
  }

  @Override
  public void setLoginTimeout(int seconds) throws SQLException {
    pool.setLoginTimeout(seconds);
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return pool.getParentLogger();
  }

  /** The settings of a {@link FreshDataSource}. Passing a limit costs reads, never freshness. */
  public static final class Builder {
    private final DataSource pool;
    private final Host host;
    private long bytes = 64L << 20;
    private int resultBytes = 1 << 20;
    private int statements = 2_000;
    private Predicate<String> passThrough = sql -> false;

    private Builder(DataSource pool, Host host) {
      this.pool = pool;
      this.host = host;
    }

    /** Caps the memory of all results, with their keys and watches. The default is 64 MiB. */
    public Builder maximumBytes(long maximum) {
      require(maximum > 0, "maximumBytes must be positive");
      bytes = maximum;
      return this;
    }

    /** Caps the bytes of one result. A larger one is passed through. The default is 1 MiB. */
    public Builder maximumResultBytes(int maximum) {
      require(maximum > 0 && maximum <= 256 << 20, "maximumResultBytes must be 1 byte to 256 MiB");
      resultBytes = maximum;
      return this;
    }

    /**
     * Caps the distinct statements that are remembered. One counts once more for each 1,024
     * characters. The default is 2,000.
     */
    public Builder maximumStatements(int maximum) {
      require(maximum > 0, "maximumStatements must be positive");
      statements = maximum;
      return this;
    }

    /**
     * Names queries that always go to the database, in addition to any named before.
     *
     * @param statements is given a statement's text as the application wrote it, comments included.
     *     It must be quick, and give the same answer each time.
     */
    public Builder passThrough(Predicate<String> statements) {
      passThrough = passThrough.or(Objects.requireNonNull(statements, "statements"));
      return this;
    }

    public FreshDataSource build() {
      int largest = (int) Math.min(resultBytes, bytes);
      return new FreshDataSource(
          pool, new QueryCache(host, new Limits(bytes, largest, statements, passThrough)));
    }

    private static void require(boolean valid, String message) {
      if (!valid) {
        throw new IllegalArgumentException(message);
      }
    }
  }
}
