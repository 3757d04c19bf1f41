package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.internal.core.entry.Entry;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Entries by watch number. Open addressing over the entries themselves takes about 8 bytes for
 * each, where a {@code HashMap} would take about 60.
 */
final class WatchTable {
  private static final int MIN_SLOTS = 16;

  private @Nullable Entry[] slots = new Entry[MIN_SLOTS];
  private int size;

  int size() {
    return size;
  }

  @Nullable Entry get(long watch) {
    return slots[find(watch)];
  }

  void add(Entry entry) {
    if (++size > slots.length / 4 * 3) {
      List<Entry> entries = entries();
      slots = new Entry[slots.length * 2];
      entries.forEach(moved -> slots[find(moved.watch())] = moved);
    }
    slots[find(entry.watch())] = entry;
  }

  /** Removes an entry that is in the table, and closes the gap so that no probe stops short. */
  void remove(Entry entry) {
    int mask = slots.length - 1;
    int gap = find(entry.watch());
    Entry next;
    for (int i = (gap + 1) & mask; (next = slots[i]) != null; i = (i + 1) & mask) {
      if (((i - home(next.watch())) & mask) >= ((i - gap) & mask)) {
        slots[gap] = next;
        gap = i;
      }
    }
    slots[gap] = null;
    size--;
  }

  List<Entry> entries() {
    List<Entry> entries = new ArrayList<>(size);
    for (Entry entry : slots) {
      if (entry != null) {
        entries.add(entry);
      }
    }
    return entries;
  }

  private int find(long watch) {
    int i = home(watch);
    for (Entry entry; (entry = slots[i]) != null && entry.watch() != watch; ) {
      i = (i + 1) & (slots.length - 1);
    }
    return i;
  }

  private int home(long watch) {
    return (int) ((watch * 0x9e3779b97f4a7c15L) >>> Long.numberOfLeadingZeros(slots.length - 1L));
  }
}
