package dev.freshness.agent.internal.core;

import org.jspecify.annotations.Nullable;

/** One key's share of a {@link Job}. A key has at most one at a time. */
final class Load<K, V> {
  final Job<K, V> job;
  final K key;

  /** Made when the job begins. */
  @Nullable Entry entry;

  /** What the load replaces. */
  @Nullable Entry previous;

  @Nullable V value;

  /** The key was invalidated meanwhile: the result is not stored, nor given to later readers. */
  boolean discarded;

  Load(Job<K, V> job, K key) {
    this.job = job;
    this.key = key;
  }
}
