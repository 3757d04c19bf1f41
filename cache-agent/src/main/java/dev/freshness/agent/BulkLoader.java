package dev.freshness.agent;

import java.util.Map;
import java.util.Set;

/** Reads many keys at once, under the same contract as {@link Loader}. */
@FunctionalInterface
public interface BulkLoader<K, V> {
  /** A key that is left out has no row. Keys that were not asked for are ignored. */
  Map<? extends K, ? extends V> loadAll(Set<K> keys) throws Exception;
}
