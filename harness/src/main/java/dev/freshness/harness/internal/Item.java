package dev.freshness.harness.internal;

import java.io.Serializable;

/** A row of an {@link ItemTable}. */
public record Item(long id, long version, String body) implements Serializable {}
