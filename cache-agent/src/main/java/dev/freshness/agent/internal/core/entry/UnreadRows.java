package dev.freshness.agent.internal.core.entry;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Limits the memory of pushed rows in a cache that has a maximum weight. A weigher takes only
 * values, so until a row is mapped its entry keeps the weight of the value that it replaced. What
 * the row has in bytes beyond that is counted here. Used under the agent's lock.
 */
final class UnreadRows {
  /** Leaves room for updates where weights are not bytes, and the maximum is a small number. */
  private static final long MIN_LIMIT_BYTES = 256 << 10;

  private final long limitBytes;
  private final Map<Entry, Integer> excessBytes = new LinkedHashMap<>();
  private long totalBytes;

  UnreadRows(long maximumWeight) {
    limitBytes = Math.max(maximumWeight / 8, MIN_LIMIT_BYTES);
  }

  void add(Entry entry, int excess) {
    remove(entry);
    if (excess > 0) {
      excessBytes.put(entry, excess);
      totalBytes += excess;
    }
  }

  void remove(Entry entry) {
    Integer excess = totalBytes == 0 ? null : excessBytes.remove(entry);
    totalBytes -= excess == null ? 0 : excess;
  }

  /** Returns the entry whose row has gone unread the longest, if one must go. */
  @Nullable Entry overLimit() {
    return totalBytes > limitBytes ? excessBytes.keySet().iterator().next() : null;
  }
}
