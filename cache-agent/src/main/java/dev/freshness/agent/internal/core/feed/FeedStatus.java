package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.internal.core.context.CacheSettings;
import java.time.Duration;
import java.util.Optional;

/** A cache's status, which is proven unless there is a reason why not. */
public record FeedStatus(
    String reason,
    Optional<Duration> bound,
    Optional<Duration> watermarkAge,
    Optional<String> broker)
    implements CacheStatus {

  /** Returns the status of a cache that has no feed. */
  public static CacheStatus without(String reason, long ownBoundNanos) {
    return new FeedStatus(
        reason,
        Optional.of(ownBoundNanos).filter(n -> n != CacheSettings.UNLIMITED).map(Duration::ofNanos),
        Optional.empty(),
        Optional.empty());
  }

  /** Returns a status like the given one, which is on TTL for this reason. */
  public static CacheStatus onTtl(CacheStatus status, String reason) {
    return new FeedStatus(reason, status.bound(), status.watermarkAge(), status.broker());
  }

  @Override
  public boolean isProven() {
    return reason.isEmpty();
  }
}
