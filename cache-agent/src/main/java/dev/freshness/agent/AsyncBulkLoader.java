package dev.freshness.agent;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;

/** Reads many keys at once, under the same contract as {@link AsyncLoader}. */
@FunctionalInterface
public interface AsyncBulkLoader<K, V> {
  /** A key that is left out has no row. Keys that were not asked for are ignored. */
  CompletionStage<? extends Map<? extends K, ? extends V>> loadAll(Set<K> keys) throws Exception;
}
