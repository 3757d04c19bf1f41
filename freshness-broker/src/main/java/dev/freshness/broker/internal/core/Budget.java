package dev.freshness.broker.internal.core;

import java.util.EnumMap;
import java.util.Map;

/** How much of the {@link Limits} is in use across keyspaces, and how often each was passed. */
final class Budget {
  final Limits limits;
  long watches;
  long batchBytes;
  private final long[] passed = new long[Limits.Kind.values().length];

  Budget(Limits limits) {
    this.limits = limits;
  }

  /** Returns whether {@code amount} is past {@code limit}, and counts that. */
  @SuppressWarnings("EnumOrdinal")
  boolean passes(Limits.Kind kind, long amount, long limit) {
    if (amount <= limit) {
      return false;
    }
    passed[kind.ordinal()]++;
    return true;
  }

  @SuppressWarnings("EnumOrdinal")
  Map<Limits.Kind, Long> timesPassed() {
    Map<Limits.Kind, Long> counts = new EnumMap<>(Limits.Kind.class);
    for (Limits.Kind kind : Limits.Kind.values()) {
      counts.put(kind, passed[kind.ordinal()]);
    }
    return counts;
  }
}
