package dev.freshness.agent.internal.core;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Keeps an entry's watch for as long as derived values rest on it, even after its own cache has let
 * it go. Used under the agent's lock.
 */
final class Pins {
  private final Map<Entry, Integer> counts = new HashMap<>();

  void pin(Part part) {
    counts.merge(part.entry(), 1, Integer::sum);
  }

  /** The entry has left its cache, or will never be served again. */
  void release(Entry entry, @Nullable Feed feed) {
    if (entry.released) {
      return;
    }
    entry.released = true;
    entry.retired = true;
    if (feed != null && !counts.containsKey(entry)) {
      feed.unwatch(entry);
    }
    if (entry.parts != null) {
      release(entry.parts);
    }
  }

  void release(Parts parts) {
    if (--parts.users > 0) {
      return;
    }
    for (Part part : parts.all) {
      Entry entry = part.entry();
      boolean unpinned = counts.computeIfPresent(entry, (e, n) -> n > 1 ? n - 1 : null) == null;
      if (unpinned && entry.released && part.feed() != null) {
        part.feed().unwatch(entry);
      }
    }
  }

  int size() {
    return counts.size();
  }
}
