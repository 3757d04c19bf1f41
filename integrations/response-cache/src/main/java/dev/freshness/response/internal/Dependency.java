package dev.freshness.response.internal;

import java.util.List;

/** One key of a keyspace, as a request spells it. */
public record Dependency(String keyspace, List<String> key) {}
