package dev.freshness.agent;

import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Loader} that returns at once, under the same contract. It is called where a loader would
 * run, and keeps its turn until its stage completes. A timeout cancels the stage.
 *
 * <p>Only what it reads from other caches before it returns is recorded. A value that needs more
 * belongs in a derived cache, with an {@link AsyncDerivedLoader}.
 */
@FunctionalInterface
public interface AsyncLoader<K, V> {
  /** Completes with null for "no such row", which is cached too. */
  CompletionStage<? extends @Nullable V> load(K key) throws Exception;
}
