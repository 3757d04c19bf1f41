package dev.freshness.spring.internal;

import dev.freshness.agent.spi.WrappedKey;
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
    this(owner, key, key);
  }

  /** Takes what to match to the key columns, where Spring's key hides it. */
  EntryKey(Object owner, Object key, Object parts) {
    this.owner = owner;
    this.key = key;
    this.parts = parts;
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
