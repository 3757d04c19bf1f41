package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Waits;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import javax.sql.DataSource;

/** An application on a place of its own, and another writer who goes round it. */
final class World implements AutoCloseable {
  static final Duration PATIENCE = Duration.ofSeconds(30);

  final Rig rig;
  final Rig.Place place;
  final FreshnessAgent agent;
  final HikariDataSource pool;
  final FreshDataSource fresh;
  final Connection outside;

  World(Rig rig) throws SQLException {
    this(rig, rig.newPlace());
  }

  World(Rig rig, Rig.Place place) throws SQLException {
    this.rig = rig;
    this.place = place;
    this.agent = rig.connect();
    this.pool = pool(place, 1);
    this.fresh = FreshDataSource.wrap(pool, agent);
    this.outside = place.connect();
  }

  static HikariDataSource pool(Rig.Place place, int size) {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(place.url());
    config.setUsername(place.user());
    config.setPassword(place.password());
    config.setMaximumPoolSize(size);
    return new HikariDataSource(config);
  }

  /** Runs statements round the wrapper. {@code ~} stands for the schema that holds the tables. */
  void outside(String... statements) throws SQLException {
    try (Statement statement = outside.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql.replace("~", place.name()));
      }
    }
  }

  /** Runs statements through the wrapper, on one connection. */
  void inside(String... statements) throws SQLException {
    try (Connection connection = fresh.getConnection()) {
      execute(connection, statements);
    }
  }

  static void execute(Connection connection, String... statements) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  /** After this no TTL can serve a result: only a watermark can. */
  void sync() {
    agent.sync(PATIENCE);
  }

  List<String> query(String sql, Object... parameters) throws SQLException {
    return query(fresh, sql, parameters);
  }

  static List<String> query(DataSource source, String sql, Object... parameters)
      throws SQLException {
    try (Connection connection = source.getConnection()) {
      return query(connection, sql, parameters);
    }
  }

  /** Returns each row as its values, joined by commas. */
  static List<String> query(Connection connection, String sql, Object... parameters)
      throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < parameters.length; i++) {
        statement.setObject(i + 1, parameters[i]);
      }
      try (ResultSet rows = statement.executeQuery()) {
        List<String> all = new ArrayList<>();
        for (int columns = rows.getMetaData().getColumnCount(); rows.next(); ) {
          StringJoiner row = new StringJoiner(",");
          for (int i = 1; i <= columns; i++) {
            row.add(rows.getString(i));
          }
          all.add(row.toString());
        }
        return all;
      }
    }
  }

  boolean hits(String sql, Object... parameters) {
    return isFromMemory(fresh, () -> query(sql, parameters));
  }

  /** Returns whether the work ran some query, and sent none to the database. */
  static boolean isFromMemory(FreshDataSource source, Callable<?> work) {
    SqlStats before = source.stats();
    try {
      work.call();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
    SqlStats after = source.stats();
    return after.hits() > before.hits()
        && after.misses() == before.misses()
        && after.passes() == before.passes();
  }

  /** Repeats the query until its result is retained across a sync. */
  void warm(String sql, Object... parameters) {
    warm(fresh, () -> query(sql, parameters));
  }

  void warm(FreshDataSource source, Callable<?> work) {
    boolean retained =
        Waits.within(
            PATIENCE,
            () -> {
              isFromMemory(source, work);
              sync();
              return isFromMemory(source, work);
            });
    assertThat(retained).as("retained: %s", source.statements()).isTrue();
  }

  StatementStatus status(String sql) {
    return fresh.statement(sql).orElseThrow();
  }

  @Override
  public void close() throws SQLException {
    fresh.close();
    agent.close();
    pool.close();
    outside.close();
  }
}
