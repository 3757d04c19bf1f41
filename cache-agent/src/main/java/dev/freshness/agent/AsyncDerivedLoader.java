package dev.freshness.agent;

import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * A {@link DerivedLoader} that returns at once. <b>Its stages must read caches through the
 * context</b>, as they run on threads that the agent knows nothing of. A timeout cancels the stage.
 */
@FunctionalInterface
public interface AsyncDerivedLoader<K, V> {
  /** May complete with null, which is cached too. */
  CompletionStage<? extends @Nullable V> load(K key, LoadContext context) throws Exception;
}
