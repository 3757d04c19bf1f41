package dev.freshness.agent.internal.core.entry;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Keeps an entry's watch for as long as derived values rest on it, even after its own cache has let
 * it go. Used under the agent's lock.
 */
public final class Pins {
  private final Map<Entry, Integer> counts = new HashMap<>();

  void pin(Part part) {
    counts.merge(part.entry(), 1, Integer::sum);
  }

  /** The entry has left its cache, or will never be served again. */
  void release(Entry entry, @Nullable Keeper keeper) {
    if (!entry.release()) {
      return;
    }
    if (keeper != null && !counts.containsKey(entry)) {
      keeper.unwatch(entry);
    }
    Parts parts = entry.parts();
    if (parts != null) {
      release(parts);
    }
  }

  void release(Parts parts) {
    if (!parts.release()) {
      return;
    }
    for (Part part : parts.all()) {
      Entry entry = part.entry();
      boolean unpinned = counts.computeIfPresent(entry, (e, n) -> n > 1 ? n - 1 : null) == null;
      if (unpinned && entry.isReleased() && part.keeper() != null) {
        part.keeper().unwatch(entry);
      }
    }
  }

  public int size() {
    return counts.size();
  }
}
