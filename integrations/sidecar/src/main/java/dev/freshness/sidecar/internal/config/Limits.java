package dev.freshness.sidecar.internal.config;

import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import java.time.Duration;

/**
 * The {@code limits} section.
 *
 * @param responseBytes the largest body that is stored
 * @param messageBytes the largest gRPC message that is passed on at all
 */
public record Limits(
    long cacheBytes,
    int responseBytes,
    int messageBytes,
    int concurrentLoads,
    int queuedLoads,
    int connections,
    Duration timeout) {

  static final Limits DEFAULT =
      new Limits(64 << 20, 1 << 20, 64 << 20, 256, 10_000, 10_000, Duration.ofMinutes(1));

  private static final int MAX_COUNT = 1_000_000;

  static Limits read(Value value) {
    Section limits =
        value.section(
            "cache-bytes",
            "response-bytes",
            "message-bytes",
            "concurrent-loads",
            "queued-loads",
            "connections",
            "timeout");
    return new Limits(
        limits.optional("cache-bytes").map(v -> v.bytes(0, 1L << 40)).orElse(DEFAULT.cacheBytes),
        bytes(limits, "response-bytes", DEFAULT.responseBytes),
        bytes(limits, "message-bytes", DEFAULT.messageBytes),
        count(limits, "concurrent-loads", 1, DEFAULT.concurrentLoads),
        count(limits, "queued-loads", 0, DEFAULT.queuedLoads),
        count(limits, "connections", 1, DEFAULT.connections),
        limits
            .optional("timeout")
            .map(v -> v.duration(Duration.ofMillis(10), Duration.ofHours(24)))
            .orElse(DEFAULT.timeout));
  }

  private static int bytes(Section limits, String key, int usual) {
    return limits.optional(key).map(v -> (int) v.bytes(1, 1 << 30)).orElse(usual);
  }

  private static int count(Section limits, String key, int min, int usual) {
    return limits.optional(key).map(v -> (int) v.integer(min, MAX_COUNT)).orElse(usual);
  }
}
