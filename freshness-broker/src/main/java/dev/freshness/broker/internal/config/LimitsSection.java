package dev.freshness.broker.internal.config;

import dev.freshness.broker.internal.core.Limits;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.protocol.internal.Protocol;
import java.time.Duration;
import java.util.Optional;

/** Reads {@code limits}. */
final class LimitsSection {
  private static final long KIB = 1 << 10;
  private static final long MAX_BYTES = 1L << 40;
  private static final long MAX_COUNT = 500_000_000;

  private final Optional<Section> section;
  private final long heapBytes;

  LimitsSection(Section top, long heapBytes) {
    this.heapBytes = heapBytes;
    this.section =
        top.optional("limits")
            .map(
                limits ->
                    limits.section(
                        "key-bytes",
                        "row-bytes",
                        "batch-keys",
                        "batch-bytes",
                        "recent-changes",
                        "watches",
                        "watches-per-agent",
                        "waiting-bytes",
                        "waiting-bytes-per-agent",
                        "agents",
                        "requested-mark-interval"));
  }

  Limits core() {
    Limits usual = Limits.forHeap(heapBytes);
    // A key must fit an agent's frame with room to spare, and a row a broker's.
    return new Limits(
        (int) bytes("key-bytes", 16, Protocol.MAX_AGENT_FRAME_BYTES / 4, usual.keyBytes()),
        (int) bytes("row-bytes", 0, Protocol.MAX_BROKER_FRAME_BYTES / 4, usual.rowBytes()),
        (int) count("batch-keys", usual.batchKeys()),
        bytes("batch-bytes", KIB, MAX_BYTES, usual.batchBytes()),
        (int) count("recent-changes", usual.recentChanges()),
        count("watches", usual.watches()),
        count("watches-per-agent", usual.watchesPerAgent()),
        bytes(
            "waiting-bytes-per-agent",
            16 * KIB,
            Protocol.MAX_BROKER_FRAME_BYTES,
            usual.waitingBytesPerAgent()),
        (int) count("agents", usual.agents()),
        value("requested-mark-interval")
            .map(value -> value.duration(Duration.ZERO, Duration.ofMinutes(1)))
            .orElse(usual.requestedMarkInterval()));
  }

  long waitingBytes() {
    return bytes("waiting-bytes", 64 * KIB, MAX_BYTES, heapBytes / 8);
  }

  private long bytes(String key, long min, long max, long usual) {
    return value(key).map(value -> value.bytes(min, max)).orElse(usual);
  }

  private long count(String key, long usual) {
    return value(key).map(value -> value.integer(1, MAX_COUNT)).orElse(usual);
  }

  private Optional<Value> value(String key) {
    return section.flatMap(limits -> limits.optional(key));
  }
}
