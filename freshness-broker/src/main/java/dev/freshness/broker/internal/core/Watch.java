package dev.freshness.broker.internal.core;

import org.jspecify.annotations.Nullable;

/** One agent's interest in one key. There are millions, so each field counts. */
final class Watch {
  /** What a watch with a short key takes, its places in both tables included. */
  static final int BYTES = 128;

  final Subscription subscription;
  final long number;
  final byte[] key;
  final boolean acceptsUpdates;
  short unreadUpdates;

  // The other watches whose keys have the same hash.
  @Nullable Watch previous;
  @Nullable Watch next;

  Watch(Subscription subscription, long number, byte[] key, boolean acceptsUpdates) {
    this.subscription = subscription;
    this.number = number;
    this.key = key;
    this.acceptsUpdates = acceptsUpdates;
  }

  /** Returns what the watch counts against the limits. */
  int weight() {
    return 1 + key.length / BYTES;
  }
}
