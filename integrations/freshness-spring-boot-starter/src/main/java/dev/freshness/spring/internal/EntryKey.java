package dev.freshness.spring.internal;

import dev.freshness.agent.ByteKey;
import dev.freshness.agent.spi.WrappedKey;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Spring's key, and the method that it belongs to. A cache is named after its keyspace, so methods
 * that return different things for one key must share a name without sharing entries.
 */
final class EntryKey implements WrappedKey {
  private final Object owner;
  private final Object key;
  private final Object parts;

  EntryKey(Object owner, Object key) {
    this.owner = owner;
    this.key = fixed(key);
    this.parts = this.key;
  }

  /** Takes what to match to the key columns, where Spring's key hides it. */
  EntryKey(Object owner, Object key, Object parts) {
    this.owner = owner;
    this.key = key;
    this.parts = parts;
  }

  /**
   * Copies bytes and lists. The agent may watch a key long after its call, and by then the caller
   * could have made it another.
   */
  static Object fixed(Object key) {
    if (key instanceof byte[] bytes) {
      return ByteKey.of(bytes);
    }
    return key instanceof List<?> parts
        ? parts.stream().map(part -> part == null ? null : fixed(part)).toList()
        : key;
  }

  Object owner() {
    return owner;
  }

  Object springKey() {
    return key;
  }

  @Override
  public Object unwrap() {
    return parts;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof EntryKey that && owner == that.owner && key.equals(that.key);
  }

  @Override
  public int hashCode() {
    return 31 * key.hashCode() + System.identityHashCode(owner);
  }
}
