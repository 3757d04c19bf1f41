package dev.freshness.agent.internal.jdbc;

import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.Row;
import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.internal.host.Hosted;
import dev.freshness.agent.spi.ConnectionSource;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One cache's loaders and its mapper of pushed rows. */
public final class TableLoader<V> {
  private static final Logger log = LoggerFactory.getLogger(TableLoader.class);

  private final TableSpec spec;
  private final Function<Row, ? extends @Nullable V> mapper;
  private final ConnectionSource connections;
  private final OriginCheck originCheck;
  private final AtomicBoolean reportedOtherKey = new AtomicBoolean();
  private final AtomicBoolean reportedTransaction = new AtomicBoolean();
  private volatile @Nullable TableQuery query;

  /** The last query that failed as if the table had been altered. */
  private volatile @Nullable TableQuery outdated;

  public TableLoader(
      TableSpec spec, CacheBuilder<?, ?> cache, Function<Row, ? extends @Nullable V> mapper) {
    this.spec = spec;
    this.mapper = Objects.requireNonNull(mapper, "mapper");
    this.connections =
        cache instanceof Hosted hosted ? hosted.host()::connect : DataSource::getConnection;
    this.originCheck = new OriginCheck(spec);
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
    Job<?, ?> job = Objects.requireNonNull(CurrentJob.get(), "only a cache may call its loader");
    try (Connection connection = connections.getConnection(spec.dataSource())) {
      if (job.runsOnReader() && !connection.getAutoCommit()) {
        return selectInTransaction(job, connection, keys);
      }
      boolean hadQuery = query != null;
      try (Snapshot unused = freshSnapshot(connection)) {
        return select(job, connection, keys);
      } catch (SQLException e) {
        if (!hadQuery || !mayBeAltered(e)) {
          throw e;
        }
      }
      try (Snapshot unused = freshSnapshot(connection)) {
        return select(job, connection, keys);
      }
    }
  }

  /** The transaction may be the caller's, so it is neither ended nor used again after an error. */
  private List<List<Row>> selectInTransaction(Job<?, ?> job, Connection connection, List<?> keys)
      throws SQLException {
    if (!Dialect.of(connection).readsOnlyLatestCommits(connection)) {
      job.taint();
      if (!reportedTransaction.getAndSet(true)) {
        log.info(
            "Table {} was loaded in a transaction that may have written, or hold an old snapshot."
                + " Such loads do not fill the cache. This is logged once.",
            spec);
      }
    }
    return select(job, connection, keys);
  }

  private List<List<Row>> select(Job<?, ?> job, Connection connection, List<?> keys)
      throws SQLException {
    TableQuery current = query;
    if (current == null || current == outdated) {
      current = new TableQuery(spec, connection);
      query = current;
    }
    List<List<Row>> rows;
    try {
      rows = current.run(connection, keys);
    } catch (SQLException e) {
      if (mayBeAltered(e)) {
        outdated = current;
      }
      throw e;
    }
    checkKey(job, current.keyNames());
    originCheck.apply(job, connection, current.dialect());
    return rows;
  }

  /** Class 42 holds "no such column". */
  private static boolean mayBeAltered(SQLException failure) {
    return failure.getSQLState() != null && failure.getSQLState().startsWith("42");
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

  private void checkKey(Job<?, ?> job, List<String> columns) {
    if (!job.selectsBy(columns) && !reportedOtherKey.getAndSet(true)) {
      log.error(
          "A cache of table {} is on TTL: it selects by {}, which is not its keyspace's key. Give"
              + " JdbcTable.key the columns of the keyspace's key.",
          spec,
          columns);
    }
  }
}
