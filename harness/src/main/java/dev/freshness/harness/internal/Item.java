package dev.freshness.harness.internal;

/** A row of an {@link ItemTable}. */
public record Item(long id, long version, String body) {}
