package dev.freshness.agent.spi;

import dev.freshness.agent.internal.host.HostedLoad;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The making of one value: {@link #begin} it, read the source, and then {@link #complete} or {@link
 * #fail} it. Any thread may call it. Once it has ended or timed out, calls change nothing.
 */
public interface Load<V> {
  /** Returns the load that this thread works for, which must follow whatever the thread reads. */
  static @Nullable Load<?> current() {
    return HostedLoad.current();
  }

  /**
   * Starts the value's age. The source must be read after this call, in a snapshot taken after it.
   *
   * @return false if the load is over already, and nothing more is to be done with it
   */
  boolean begin();

  /** Does the work on this thread, with this as the {@link #current} load. */
  <T extends @Nullable Object> T run(Supplier<T> work);

  /** Returns the value that the key had before, however old, for revalidating it. */
  @Nullable V previous();

  /**
   * Makes the value follow a key. That counts from {@link #begin}, so it may come after the read.
   *
   * @param key a {@link TextKey}, a {@link WrappedKey}, or as a cache of the keyspace would take it
   */
  void dependOn(String keyspace, Object key);

  /**
   * Lets the value live for a keyspace's bound at most, as no key covers all that it is made of.
   */
  void expireWithBoundOf(String keyspace);

  /**
   * States that the value came from another cache, and reflects commits only up to this long before
   * {@link #begin}. What is declared after this call counts from that earlier time.
   */
  void backdate(Duration age);

  /** Puts the value on a plain TTL, counted from {@link #begin}. */
  void expireAfter(Duration ttl);

  /**
   * Puts the value on TTL since it has read something that cannot be followed, and has its cache's
   * status say so. It lives for the tighter of this bound and its cache's.
   *
   * @param bound zero if none is known
   * @param sinceNanos when the snapshot that it read was taken, by {@link Host#nanoTime}
   */
  void expireBecause(String reason, Duration bound, long sinceNanos);

  /**
   * Gives the value or the failure only to the reader that started the load, and stores nothing.
   */
  void keepPrivate();

  /**
   * Notes that this thread has read for the value in a transaction or session that was already
   * open. If that may be older than this load, as under {@code loadOnCaller()}, neither the value
   * nor any that is made from it is stored.
   */
  void readInTransaction();

  /**
   * As {@link #keepPrivate}, and so is every value that is made from this one. That is for a value
   * which may hold uncommitted data, or data of unknown age.
   */
  void taint();

  /** Ends the load. Null stands for "no such row". */
  void complete(@Nullable V value);

  void fail(Throwable cause);
}
