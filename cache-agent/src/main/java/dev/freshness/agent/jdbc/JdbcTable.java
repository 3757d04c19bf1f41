package dev.freshness.agent.jdbc;

import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.Row;
import dev.freshness.agent.internal.jdbc.RecordMapper;
import dev.freshness.agent.internal.jdbc.TableLoader;
import dev.freshness.agent.internal.jdbc.TableSpec;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * Makes caches of a PostgreSQL, MySQL or MariaDB table. One mapper serves single loads, bulk loads
 * and pushed rows, so they cannot disagree.
 *
 * <pre>{@code
 * record Product(long id, String name, BigDecimal unitPrice) {}
 *
 * FreshCache<Long, Product> products =
 *     JdbcTable.of(dataSource, "products")
 *         .cacheRows(agent.cache("products", Long.class), Product.class);
 * }</pre>
 *
 * <p>It is immutable. The database is first consulted by the first load, which throws {@link
 * IllegalStateException} if a column that was named does not exist. A cache stays on TTL, and says
 * why, while its loads read another table or server than its keyspace follows.
 *
 * <p>A load needs a connection. If the cache's readers can hold all of the data source's, as
 * transactions do, give it a small pool of its own; the Spring Boot starter sees to that for
 * HikariCP. With {@code loadOnCaller()}, the data source may instead hand out the caller's own
 * connection. What a load then reads in an old snapshot, or after a write, goes to that caller
 * alone and is not cached.
 */
public final class JdbcTable {
  private final TableSpec spec;

  private JdbcTable(TableSpec spec) {
    this.spec = spec;
  }

  /**
   * Names a table.
   *
   * @param table {@code name} or {@code schema.name}, unquoted and as the catalog spells it
   */
  public static JdbcTable of(DataSource dataSource, String table) {
    int dot = table.indexOf('.');
    return dot < 0
        ? named(dataSource, List.of(table))
        : of(dataSource, table.substring(0, dot), table.substring(dot + 1));
  }

  /** Names a table whose name or schema may hold a dot. In MySQL, the schema is the database. */
  public static JdbcTable of(DataSource dataSource, String schema, String table) {
    return named(dataSource, List.of(schema, table));
  }

  private static JdbcTable named(DataSource dataSource, List<String> name) {
    Objects.requireNonNull(dataSource, "dataSource");
    return new JdbcTable(new TableSpec(dataSource, checked(name), null, List.of(), List.of()));
  }

  /**
   * Selects by these columns, which must be the keyspace's {@code key}. The default is the primary
   * key. With none, every key stands for the whole table.
   */
  public JdbcTable key(String... columns) {
    return new JdbcTable(spec.withKey(checked(List.of(columns))));
  }

  /** Limits what is read and what the mapper sees. The default is a record's columns, or all. */
  public JdbcTable columns(String... columns) {
    return new JdbcTable(spec.withColumns(checked(List.of(columns))));
  }

  /** Sorts lists by these columns, ascending, and then by the primary key. */
  public JdbcTable orderBy(String... columns) {
    return new JdbcTable(spec.withOrder(checked(List.of(columns))));
  }

  private static List<String> checked(List<String> names) {
    if (names.contains("")) {
      throw new IllegalArgumentException("the name of a schema, table or column is empty");
    }
    return names;
  }

  /**
   * Builds a cache of one row for each key, which accepts pushed rows.
   *
   * @param cache from {@link dev.freshness.agent.FreshnessAgent#cache}, with any settings
   * @param mapper may return null, to treat the row as absent
   */
  public <K, V> FreshCache<K, V> cacheRows(
      CacheBuilder<K, ? super V> cache, Function<Row, ? extends @Nullable V> mapper) {
    return buildRows(cache, new TableLoader<>(spec, cache, mapper));
  }

  /** Builds a cache of records. A component {@code unitPrice} takes {@code unit_price}. */
  public <K, V extends Record> FreshCache<K, V> cacheRows(
      CacheBuilder<K, ? super V> cache, Class<V> type) {
    return buildRows(cache, loaderOf(cache, type));
  }

  /**
   * Builds a cache of all the rows of each key, as an unmodifiable list that may be empty.
   *
   * @param mapper may return null, to leave the row out
   */
  public <K, V> FreshCache<K, List<V>> cacheLists(
      CacheBuilder<K, ? super List<V>> cache, Function<Row, ? extends @Nullable V> mapper) {
    return buildLists(cache, new TableLoader<>(spec, cache, mapper));
  }

  /** Builds a cache of lists of records. */
  public <K, V extends Record> FreshCache<K, List<V>> cacheLists(
      CacheBuilder<K, ? super List<V>> cache, Class<V> type) {
    return buildLists(cache, loaderOf(cache, type));
  }

  private <V extends Record> TableLoader<V> loaderOf(CacheBuilder<?, ?> cache, Class<V> type) {
    RecordMapper<V> mapper = new RecordMapper<>(type);
    return new TableLoader<>(
        spec.columns().isEmpty() ? spec.withColumns(mapper.componentNames()) : spec, cache, mapper);
  }

  private static <K, V> FreshCache<K, V> buildRows(
      CacheBuilder<K, ? super V> cache, TableLoader<V> loader) {
    return cache.<V>onUpdate(loader::mapPushed).<V>build(loader::row, loader::rows);
  }

  private static <K, V> FreshCache<K, List<V>> buildLists(
      CacheBuilder<K, ? super List<V>> cache, TableLoader<V> loader) {
    return cache.<List<V>>build(loader::list, loader::lists);
  }
}
