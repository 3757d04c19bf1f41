package dev.freshness.sql.internal.cache;

import java.util.function.Predicate;

/** What the builder has set. */
public record Limits(long bytes, int resultBytes, int statements, Predicate<String> leftAlone) {}
