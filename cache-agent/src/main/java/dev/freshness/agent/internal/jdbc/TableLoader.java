package dev.freshness.agent.internal.jdbc;

import dev.freshness.agent.Row;
import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Job;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One cache's loaders and its mapper of pushed rows. */
public final class TableLoader<V> {
  private static final Logger log = LoggerFactory.getLogger(TableLoader.class);

  private final TableSpec spec;
  private final Function<Row, ? extends @Nullable V> mapper;
  private final AtomicBoolean reportedOtherKey = new AtomicBoolean();
  private volatile @Nullable TableQuery query;

  public TableLoader(TableSpec spec, Function<Row, ? extends @Nullable V> mapper) {
    this.spec = spec;
    this.mapper = Objects.requireNonNull(mapper, "mapper");
  }

  public @Nullable V row(Object key) throws SQLException {
    return only(select(List.of(key)).get(0));
  }

  public <K> Map<K, V> rows(Set<K> keys) throws SQLException {
    return selectAll(keys, this::only);
  }

  public List<V> list(Object key) throws SQLException {
    return all(select(List.of(key)).get(0));
  }

  public <K> Map<K, List<V>> lists(Set<K> keys) throws SQLException {
    return selectAll(keys, this::all);
  }

  public @Nullable V mapPushed(Row row) {
    // An update never creates an entry, so a load has come first.
    return mapper.apply(SelectedRow.pushed(Objects.requireNonNull(query).selectedNames(), row));
  }

  private @Nullable V only(List<Row> rows) {
    if (rows.size() > 1) {
      throw new IllegalStateException(
          "a key has %d rows in table %s; use cacheLists".formatted(rows.size(), spec));
    }
    return rows.isEmpty() ? null : mapper.apply(rows.get(0));
  }

  private List<V> all(List<Row> rows) {
    return rows.stream().<V>map(mapper).filter(Objects::nonNull).toList();
  }

  private <K, R> Map<K, R> selectAll(Set<K> keys, Function<List<Row>, @Nullable R> toValue)
      throws SQLException {
    List<K> ordered = List.copyOf(keys);
    List<List<Row>> rows = select(ordered);
    Map<K, R> values = new HashMap<>();
    for (int i = 0; i < ordered.size(); i++) {
      R value = toValue.apply(rows.get(i));
      if (value != null) {
        values.put(ordered.get(i), value);
      }
    }
    return values;
  }

  /** Gives the connection back before the mapper runs, as that may read other caches. */
  private List<List<Row>> select(List<?> keys) throws SQLException {
    try (Connection connection = spec.dataSource().getConnection()) {
      TableQuery known = query;
      if (known != null) {
        try {
          return select(connection, known, keys);
        } catch (SQLException e) {
          // Class 42 holds "no such column": the table may have been altered.
          if (e.getSQLState() == null || !e.getSQLState().startsWith("42")) {
            throw e;
          }
        }
      }
      return select(connection, null, keys);
    }
  }

  private List<List<Row>> select(Connection connection, @Nullable TableQuery known, List<?> keys)
      throws SQLException {
    try (Snapshot unused = freshSnapshot(connection)) {
      TableQuery current = known;
      if (current == null) {
        current = new TableQuery(spec, connection);
        query = current;
      }
      List<List<Row>> rows = current.run(connection, keys);
      checkKey(current.keyNames());
      return rows;
    }
  }

  private interface Snapshot extends AutoCloseable {
    @Override
    void close() throws SQLException;
  }

  /** Outside auto-commit, a pooled connection may hold the snapshot of its last user. */
  private static Snapshot freshSnapshot(Connection connection) throws SQLException {
    if (connection.getAutoCommit()) {
      return () -> {};
    }
    connection.rollback();
    return connection::rollback;
  }

  private void checkKey(List<String> columns) {
    Job<?, ?> job = CurrentJob.get();
    if (job != null && !job.selectsBy(columns) && !reportedOtherKey.getAndSet(true)) {
      log.error(
          "A cache of table {} is on TTL: it selects by {}, which is not its keyspace's key. Give"
              + " JdbcTable.key the columns of the keyspace's key.",
          spec,
          columns);
    }
  }
}
