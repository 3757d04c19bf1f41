package dev.freshness.spring.internal;

import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One call of a cached method, not yet made.
 *
 * @param method runs it; for an asynchronous one, the result is a {@code CompletionStage}
 * @param mayStore the opposite of {@code unless}
 * @param sync whether {@code sync = true} was asked for
 */
record Source(
    Supplier<@Nullable Object> method, Predicate<@Nullable Object> mayStore, boolean sync) {}
