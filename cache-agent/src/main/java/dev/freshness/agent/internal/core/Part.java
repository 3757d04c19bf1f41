package dev.freshness.agent.internal.core;

import org.jspecify.annotations.Nullable;

/**
 * One thing that a value was made from.
 *
 * @param feed what keeps the entry fresh; null if only {@code capNanos} limits its age
 * @param capNanos the tightest bound that any cache on the way to it has set
 * @param value what was read
 */
record Part(@Nullable Feed feed, long capNanos, Entry entry, @Nullable Object value) {
  boolean holds(long startNanos, long notBeforeNanos) {
    long bound = feed == null ? capNanos : feed.boundNanos(capNanos);
    return entry.asOf() >= Math.max(startNanos - bound, notBeforeNanos) && isIntact();
  }

  boolean isIntact() {
    return !entry.dropped && entry.has(value);
  }

  /** Returns whether only a TTL that the user chose stands behind it. */
  boolean isOnOwnTtl() {
    return feed == null ? entry.parts == null : !feed.hasBound();
  }

  Part cappedAt(long nanos) {
    return nanos < capNanos ? new Part(feed, nanos, entry, value) : this;
  }
}
