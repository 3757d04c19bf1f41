package dev.freshness.harness.internal;

import static java.util.stream.Collectors.joining;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.stream.Stream;
import javax.sql.DataSource;

/**
 * A table of {@link Item}s whose writes go into a {@link Ledger}. Its SQL suits PostgreSQL, MySQL
 * and MariaDB alike. It is thread-safe.
 */
public final class ItemTable {
  private static final int LOCKS = 256;

  private final DataSource database;
  private final String name;
  private final Ledger ledger;
  private final String select;
  private final String update;
  private final Object[] locks = Stream.generate(Object::new).limit(LOCKS).toArray();

  private ItemTable(DataSource database, String name, Ledger ledger) {
    this.database = database;
    this.name = name;
    this.ledger = ledger;
    this.select = "SELECT id, version, body FROM " + name + " WHERE id ";
    // A write whose answer was lost is tried again with the same version, and can undo nothing.
    this.update = "UPDATE " + name + " SET version = ? WHERE id = ? AND version <= ?";
  }

  /** Returns a pool that gives up quickly while its database is away. */
  public static HikariDataSource pool(String url, String user, String password, int size) {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(url);
    config.setUsername(user);
    config.setPassword(password);
    config.setMaximumPoolSize(size);
    config.setConnectionTimeout(Duration.ofSeconds(10).toMillis());
    return new HikariDataSource(config);
  }

  public static HikariDataSource pool(Database database, int size) {
    return pool(database.url(), database.user(), database.password(), size);
  }

  /** Creates a table with the ids 0 to {@code keys} − 1, each with a short body. */
  public static ItemTable create(DataSource database, String name, int keys) {
    return create(database, name, keys, "A plain item, with a line of text to describe it");
  }

  public static ItemTable create(DataSource database, String name, int keys, String body) {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute(
          "CREATE TABLE %s (id bigint PRIMARY KEY, version bigint NOT NULL, body text NOT NULL)"
              .formatted(name));
      try (PreparedStatement first =
          connection.prepareStatement("INSERT INTO " + name + " VALUES (0, 0, ?)")) {
        first.setString(1, body);
        first.execute();
      }
      for (long rows = 1; rows < keys; rows *= 2) {
        statement.execute(
            "INSERT INTO %s SELECT id + %d, version, body FROM %s WHERE id < %d"
                .formatted(name, rows, name, keys - rows));
      }
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
    return new ItemTable(database, name, new Ledger(keys));
  }

  public String name() {
    return name;
  }

  public int keys() {
    return ledger.keys();
  }

  public Ledger ledger() {
    return ledger;
  }

  /** Returns the line under {@code keyspaces} that serves this table under its own name. */
  public String keyspace(Duration bound, String... moreSettings) {
    return "  %s: {table: %s, bound: %dms%s}\n"
        .formatted(
            name,
            name,
            bound.toMillis(),
            Stream.of(moreSettings).map(setting -> ", " + setting).collect(joining()));
  }

  /** Commits the key's next version, and returns it. */
  public long write(int key) {
    synchronized (locks[key % LOCKS]) {
      long version = ledger.latest(key) + 1;
      try (Connection connection = database.getConnection();
          PreparedStatement statement = connection.prepareStatement(update)) {
        statement.setLong(1, version);
        statement.setLong(2, key);
        statement.setLong(3, version);
        if (statement.executeUpdate() != 1) {
          throw new AssertionError("row " + key + " of " + name + " has another writer");
        }
      } catch (SQLException e) {
        throw new IllegalStateException(e.getMessage(), e);
      }
      ledger.committed(key, version);
      return version;
    }
  }

  /** Commits the next version of every key in one transaction. No other write may be under way. */
  public void writeAll() {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute("UPDATE " + name + " SET version = version + 1");
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
    for (int key = 0; key < keys(); key++) {
      ledger.committed(key, ledger.latest(key) + 1);
    }
  }

  /** Returns a new reader of the table, with its own count. */
  public ItemLoader loader() {
    return loader(database);
  }

  /** Returns a reader that uses other connections than the writers do. */
  public ItemLoader loader(DataSource connections) {
    return new ItemLoader(connections, select);
  }
}
