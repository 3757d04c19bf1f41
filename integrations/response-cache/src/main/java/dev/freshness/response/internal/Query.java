package dev.freshness.response.internal;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One caller's request, as its protocol presents it to a {@link ResponseCache}.
 *
 * @param <V> a stored response
 * @param <F> the result of this caller's own call
 */
public interface Query<V, F extends Fetched<V>> {
  /** Covers all that the response may depend on, the caller's credentials included. */
  Digest key();

  List<Dependency> dependencies();

  /** Returns whether the key covers what may be a credential, which the origin may revoke. */
  default boolean hasCredentials() {
    return false;
  }

  /**
   * Calls the origin without blocking. A failure of the call is a result too.
   *
   * @param previous the response that was stored, to revalidate
   */
  CompletableFuture<F> fetch(@Nullable V previous);

  /**
   * Asks the peer that owns the key, without blocking.
   *
   * @param maxStalenessNanos how long ago the answer must still have been current
   * @return null if the key is this cache's own; a null result if the origin must be called
   */
  default @Nullable CompletableFuture<@Nullable F> borrow(long maxStalenessNanos) {
    return null;
  }

  /** Returns what {@link ResponseCache#invalidateGroup} knows this request's response by. */
  default int group() {
    return 0;
  }

  /** Returns whether a response that another call fetched may answer this one. */
  boolean accepts(V stored, boolean stale);

  /** Returns the key to try instead, if the response is another variant than this caller's. */
  default @Nullable Digest variantKey(V stored) {
    return null;
  }

  default long maxStalenessNanos() {
    return Lifetime.UNLIMITED;
  }

  /**
   * Returns how long to wait for another caller's call before making one of its own, where a call
   * may turn out to be a stream that never ends.
   */
  default long patienceNanos() {
    return Lifetime.UNLIMITED;
  }
}
