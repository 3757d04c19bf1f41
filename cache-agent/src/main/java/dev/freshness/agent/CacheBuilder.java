package dev.freshness.agent;

import java.time.Duration;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/** Builds a cache of one keyspace. As in Caffeine, the value type narrows as it is configured. */
public interface CacheBuilder<K, V> extends CacheOptions<CacheBuilder<K, V>> {
  /**
   * Caps the total weight of the entries, in place of their number. The weigher must be quick. It
   * is not asked about "no such row", which weighs 1.
   *
   * <p>A pushed row cannot be weighed until it is read. What such rows have in bytes beyond the
   * weights of the values that they replace is held to an eighth of this maximum, or to 256 KiB if
   * that is more, by evicting the oldest.
   */
  <W extends V> CacheBuilder<K, W> maximumWeight(
      long weight, ToIntBiFunction<? super K, ? super W> weigher);

  /**
   * Accepts pushed rows. Without this, the cache is sent only invalidates and no row data.
   *
   * @param mapper returns what the loader would for this row. It runs on the thread of the row's
   *     first reader. If it throws, or reads a cache, the entry is dropped and loaded again.
   */
  <W extends V> CacheBuilder<K, W> onUpdate(Function<Row, ? extends @Nullable W> mapper);

  /**
   * Compares at most one entry per interval with the loader's answer, by {@code equals}. A
   * difference that no change explains is counted, logged and dropped.
   */
  CacheBuilder<K, V> audit(Duration interval);

  /** Audits values that do not implement {@code equals}. */
  <W extends V> CacheBuilder<K, W> audit(
      Duration interval, BiPredicate<? super W, ? super W> areSame);

  <W extends V> FreshCache<K, W> build(Loader<? super K, ? extends W> loader);

  /**
   * Builds a cache whose {@link FreshCache#getAll} loads all missing keys in one call. Misses that
   * wait for a turn at the same time share a call too, and are tried alone if it fails.
   */
  <W extends V> FreshCache<K, W> build(
      Loader<? super K, ? extends W> loader, BulkLoader<K, ? extends W> bulkLoader);

  /** Builds a cache whose loads hold no thread while they wait for the database. */
  <W extends V> FreshCache<K, W> buildAsync(AsyncLoader<? super K, ? extends W> loader);

  /** As {@link #build(Loader, BulkLoader)}, with loads that hold no thread. */
  <W extends V> FreshCache<K, W> buildAsync(
      AsyncLoader<? super K, ? extends W> loader, AsyncBulkLoader<K, ? extends W> bulkLoader);
}
