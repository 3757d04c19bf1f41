package dev.freshness.agent.spi;

import java.util.List;

/**
 * A key that came as text, such as a path segment. Each part is parsed as its column's type. One
 * that the database might read otherwise is not watched, which leaves its value on TTL.
 *
 * @param parts in the order of the keyspace's key columns
 */
public record TextKey(List<String> parts) {
  public TextKey {
    parts = List.copyOf(parts);
  }
}
