package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Part;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One key's share of a {@link Job}. It is changed under the agent's lock, and its readers look at
 * it once the job is over.
 *
 * <p>A key has one load at a time, except that a reader who could be what that load waits for runs
 * a <em>rival</em>. The first of them to end gives the result, and the others are <em>lost</em>:
 * nobody sees what they read, so it is as if only the first had run.
 */
final class Load<K, V> {
  private final K key;
  private final @Nullable Load<K, V> rivalOf;
  private volatile Job<K, V> job;
  private @Nullable Entry entry;
  private @Nullable Entry previous;
  private @Nullable Part result;
  private boolean discarded;
  private volatile boolean lost;

  Load(Job<K, V> job, K key, @Nullable Load<K, V> rivalOf) {
    this.job = job;
    this.key = key;
    this.rivalOf = rivalOf;
  }

  K key() {
    return key;
  }

  Job<K, V> job() {
    return job;
  }

  void moveTo(Job<K, V> other) {
    job = other;
  }

  /** Returns the load that stands for the key: this one, unless it is a rival. */
  Load<K, V> principal() {
    return rivalOf == null ? this : rivalOf;
  }

  void begin(Entry own, @Nullable Entry replaced) {
    entry = own;
    previous = replaced;
  }

  /** Returns null until the load has begun. */
  @Nullable Entry entry() {
    return entry;
  }

  @Nullable Entry previous() {
    return previous;
  }

  void end(Part loaded) {
    result = loaded;
  }

  Part result() {
    return Objects.requireNonNull(result);
  }

  /**
   * The key was invalidated: what a loader has read by now is not stored, nor given to later
   * readers.
   */
  void discard() {
    discarded = entry != null;
  }

  boolean isDiscarded() {
    return discarded;
  }

  void lose() {
    lost = true;
  }

  boolean isLost() {
    return lost;
  }
}
