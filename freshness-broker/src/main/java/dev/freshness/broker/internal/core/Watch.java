package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.Key;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One agent's interest in one key. There are millions, so each field counts. */
final class Watch {
  /** About what a watch with a key of a few words takes, its places in both tables included. */
  static final int BYTES = 128;

  final Subscription subscription;
  final long number;
  final long keyHash;
  final boolean acceptsUpdates;
  short unreadUpdates;

  // A short key is known by its hash and its length, which saves an object and a trip to memory.
  private final byte @Nullable [] longKey;
  private final byte shortKeyBytes;

  // The other watches whose keys have the same hash.
  @Nullable Watch previous;
  @Nullable Watch next;

  Watch(Subscription subscription, long number, Key key, boolean acceptsUpdates) {
    this.subscription = subscription;
    this.number = number;
    this.keyHash = key.hash();
    this.acceptsUpdates = acceptsUpdates;
    int length = key.bytes().length;
    longKey = length > Key.SHORT_BYTES ? key.bytes() : null;
    shortKeyBytes = (byte) (length > Key.SHORT_BYTES ? 0 : length);
  }

  boolean isOf(Key key) {
    return keyHash == key.hash()
        && (longKey == null
            ? shortKeyBytes == key.bytes().length
            : Arrays.equals(longKey, key.bytes()));
  }

  int keyBytes() {
    return longKey == null ? shortKeyBytes : longKey.length;
  }

  /** Returns what the watch counts against the limits. */
  int weight() {
    return 1 + keyBytes() / BYTES;
  }
}
