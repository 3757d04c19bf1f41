package dev.freshness.agent.internal;

import dev.freshness.agent.AsyncBulkLoader;
import dev.freshness.agent.internal.core.load.Job;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * A user's loader of any kind, as a call and a way to read its result.
 *
 * @param call returns the user's own stage, if there is one, so that a timeout can cancel it
 * @param <R> what the loader gives: a value, or a map of them
 */
record Work<K, V, R extends @Nullable Object>(
    Call<K, V, R> call, BiFunction<R, K, @Nullable V> valueOf) {

  @FunctionalInterface
  interface Call<K, V, R extends @Nullable Object> {
    CompletionStage<? extends R> start(Job<K, V> job) throws Exception;
  }

  static <K, V> Work<K, V, ?> ofOne(Call<K, V, @Nullable V> call) {
    return new Work<K, V, @Nullable V>(call, (value, key) -> value);
  }

  static <K, V> Work<K, V, ?> ofMany(AsyncBulkLoader<K, ? extends V> loader) {
    return new Work<K, V, Map<? extends K, ? extends V>>(
        job -> loader.loadAll(Collections.unmodifiableSet(new LinkedHashSet<>(job.keys()))),
        (found, key) -> Objects.requireNonNull(found, "a bulk loader must return a map").get(key));
  }
}
