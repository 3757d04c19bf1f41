package dev.freshness.agent.internal.key;

import java.util.List;

/** A key that came as text, such as a path segment. Each part is parsed as its column's type. */
public record TextKey(List<String> parts) {}
