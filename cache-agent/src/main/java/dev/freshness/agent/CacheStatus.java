package dev.freshness.agent;

import java.time.Duration;
import java.util.Optional;

/**
 * Whether a cache is in sync now. The bound holds either way; this tells what it costs. A derived
 * cache has the status of a keyspace that it depends on, an unproven one if there is any.
 */
public interface CacheStatus {
  /** Returns true if unchanged entries are being retained, and false if the cache is on TTL. */
  boolean isProven();

  /** Returns why the cache is on TTL, or an empty string. */
  String reason();

  /** Returns the bound in force. Without one, reads go to the loader. */
  Optional<Duration> bound();

  /** Returns the age of the last moment up to which every change has been delivered. */
  Optional<Duration> watermarkAge();

  /** Returns the address of the broker that feeds the cache. */
  Optional<String> broker();
}
