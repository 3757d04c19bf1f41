package dev.freshness.agent.internal.core.entry;

import dev.freshness.agent.Row;
import dev.freshness.agent.internal.core.context.CacheSettings;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The entries behind a value that an integration stores itself, one for each key. It is built and
 * released under the agent's lock, and read without it.
 */
public final class Footing {
  private final Entry[] entries;
  private final Keeper[] keepers;
  private int size;

  public Footing(int keys) {
    entries = new Entry[keys];
    keepers = new Keeper[keys];
  }

  /** Adds the entry of a load that has ended, for the caller to watch. */
  public Entry add(Keeper keeper, Object key, long asOf, long nowNanos) {
    Entry entry = new Entry(key, asOf);
    entry.loaded(null, null, nowNanos);
    entries[size] = entry;
    keepers[size++] = keeper;
    return entry;
  }

  /** Gives a pushed row to an entry, or drops the entry if the row is too large to hold. */
  public static void push(Entry entry, Keeper keeper, PushedRow row, int maxBytes) {
    if (row.size() <= maxBytes) {
      entry.push(row);
    } else {
      entry.changed();
      keeper.unwatch(entry);
    }
  }

  public boolean holds(long startNanos, long notBeforeNanos) {
    for (int i = 0; i < entries.length; i++) {
      long oldest = startNanos - keepers[i].boundNanos(CacheSettings.UNLIMITED);
      if (entries[i].asOf() < Math.max(oldest, notBeforeNanos) || !entries[i].isLive()) {
        return false;
      }
    }
    return true;
  }

  public boolean isIntact() {
    for (Entry entry : entries) {
      if (entry.isDropped()) {
        return false;
      }
    }
    return true;
  }

  /** Without the lock the answer may be a moment late, so it may steer cost but not freshness. */
  public boolean isWatched() {
    for (Entry entry : entries) {
      if (!entry.isWatched()) {
        return false;
      }
    }
    return true;
  }

  /**
   * Returns the row that was last pushed for the first key.
   *
   * @param firstRead is run if nobody had read that row
   */
  public @Nullable Row pushed(Runnable firstRead) {
    PushedRow row = entries[0].pushed();
    if (row == null) {
      return null;
    }
    if (!row.isMapped() && row.map(decoded -> decoded)) {
      firstRead.run();
    }
    return (Row) row.value();
  }

  /** Tells the first key's keeper that its pushed row has been read. */
  public void reportRead() {
    keepers[0].read(entries[0]);
  }

  /** Returns the entries as parts of another value. */
  public List<Part> parts() {
    List<Part> parts = new ArrayList<>(entries.length);
    for (int i = 0; i < entries.length; i++) {
      parts.add(new Part(keepers[i], CacheSettings.UNLIMITED, entries[i], null, entries[i].asOf()));
    }
    return parts;
  }

  public void release(Pins pins) {
    for (int i = 0; i < entries.length; i++) {
      pins.release(entries[i], keepers[i]);
    }
  }
}
