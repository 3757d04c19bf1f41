package dev.freshness.sim.internal.replay;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;

/**
 * Numbers a trace's keys, and its <em>entries</em>, in order of appearance, so that each replay can
 * keep its state in arrays. An entry is a key at one agent that has read it.
 */
final class Directory {
  static final int NONE = -1;

  final int agents;
  private final Long2IntOpenHashMap keyNumbers = new Long2IntOpenHashMap();
  private final Long2IntOpenHashMap entryNumbers = new Long2IntOpenHashMap();
  private final IntArrayList firstEntries = new IntArrayList();
  private final IntArrayList nextEntries = new IntArrayList();
  private final IntArrayList entryKeys = new IntArrayList();
  private final IntArrayList entryAgents = new IntArrayList();

  Directory(int agents) {
    this.agents = agents;
  }

  int key(long name) {
    int key = keyNumbers.getOrDefault(name, NONE);
    if (key == NONE) {
      key = keys();
      keyNumbers.put(name, key);
      firstEntries.add(NONE);
    }
    return key;
  }

  int entry(int key, int agent) {
    long name = (long) key * agents + agent;
    int entry = agents == 1 ? firstEntry(key) : entryNumbers.getOrDefault(name, NONE);
    if (entry == NONE) {
      entry = entries();
      nextEntries.add(firstEntries.set(key, entry));
      entryKeys.add(key);
      entryAgents.add(agent);
      if (agents > 1) {
        entryNumbers.put(name, entry);
      }
    }
    return entry;
  }

  int keys() {
    return firstEntries.size();
  }

  int entries() {
    return entryKeys.size();
  }

  /** Starts the list of a key's entries. It may hold some that a replay has not come to yet. */
  int firstEntry(int key) {
    return firstEntries.getInt(key);
  }

  int nextEntry(int entry) {
    return nextEntries.getInt(entry);
  }

  int keyOf(int entry) {
    return entryKeys.getInt(entry);
  }

  int agentOf(int entry) {
    return entryAgents.getInt(entry);
  }
}
