package dev.freshness.sim.internal.eviction;

import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.TreeSet;
import java.util.function.IntConsumer;

/** Tracks which entries one cache holds. An entry keeps the size with which it came in. */
public final class BoundedCache {
  /** TinyLFU halves its counts after this many reads for each entry that the cache holds. */
  private static final int SAMPLE_PER_ENTRY = 10;

  private final Eviction eviction;
  private final Capacity capacity;
  private final IntConsumer evicted;
  private final Int2ObjectOpenHashMap<Entry> entries = new Int2ObjectOpenHashMap<>();
  private final TreeSet<Entry> victimsFirst =
      new TreeSet<>(
          Comparator.<Entry>comparingDouble(entry -> entry.priority)
              .thenComparingLong(entry -> entry.lastRead));
  private final Int2IntOpenHashMap recentReads = new Int2IntOpenHashMap();

  private long weight;
  private long clock;
  private long halvedAt;
  private double lastEvicted;

  private static final class Entry {
    final int id;
    final int bytes;
    long reads;
    long lastRead;
    double priority;

    Entry(int id, int bytes) {
      this.id = id;
      this.bytes = bytes;
    }
  }

  /** Tells {@code evicted} of each entry that leaves, and of each that is not admitted. */
  public BoundedCache(Eviction eviction, Capacity capacity, IntConsumer evicted) {
    this.eviction = eviction;
    this.capacity = capacity;
    this.evicted = evicted;
  }

  /** Takes a read of an entry of at least one byte. */
  public void read(int id, int bytes) {
    clock++;
    if (eviction == Eviction.TINYLFU) {
      count(id);
    }
    Entry entry = entries.get(id);
    if (entry != null) {
      victimsFirst.remove(entry);
    } else if (makeRoom(id, capacity.weight(bytes))) {
      entry = new Entry(id, bytes);
      entries.put(id, entry);
      weight += capacity.weight(bytes);
    } else {
      evicted.accept(id);
      return;
    }
    entry.lastRead = clock;
    entry.priority = eviction.priority(lastEvicted, ++entry.reads, entry.bytes);
    victimsFirst.add(entry);
  }

  private boolean makeRoom(int id, long needed) {
    if (needed > capacity.amount()) {
      return false;
    }
    List<Entry> victims = new ArrayList<>();
    long free = capacity.amount() - weight;
    for (Entry victim : victimsFirst) {
      if (free >= needed) {
        break;
      }
      if (eviction == Eviction.TINYLFU && recentReads.get(id) <= recentReads.get(victim.id)) {
        return false;
      }
      victims.add(victim);
      free += capacity.weight(victim.bytes);
    }
    for (Entry victim : victims) {
      victimsFirst.remove(victim);
      entries.remove(victim.id);
      lastEvicted = victim.priority;
      evicted.accept(victim.id);
    }
    weight = capacity.amount() - free;
    return true;
  }

  private void count(int id) {
    if (clock - halvedAt > SAMPLE_PER_ENTRY * Math.max(10L, entries.size())) {
      halvedAt = clock;
      recentReads.int2IntEntrySet().forEach(count -> count.setValue(count.getIntValue() / 2));
      recentReads.values().removeIf((int count) -> count == 0);
    }
    recentReads.addTo(id, 1);
  }
}
