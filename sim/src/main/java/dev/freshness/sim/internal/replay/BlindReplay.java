package dev.freshness.sim.internal.replay;

import it.unimi.dsi.fastutil.booleans.BooleanArrays;

/**
 * A data store that does not know what is cached, so tells every agent of every changed key. After
 * an invalidate it is silent on that key until the agent has read it again.
 */
class BlindReplay extends Replay {
  private final boolean alwaysUpdates;

  /** By entry: whether its agent has ever read the key. The other agents are strangers to it. */
  private boolean[] known = {};

  private boolean[] strangersInvalidated = {};

  BlindReplay(Directory directory, long boundNanos, boolean alwaysUpdates) {
    super(directory, boundNanos);
    this.alwaysUpdates = alwaysUpdates;
  }

  @Override
  void grow() {
    super.grow();
    known = BooleanArrays.grow(known, directory.entries());
    strangersInvalidated = BooleanArrays.grow(strangersInvalidated, directory.keys());
  }

  @Override
  void onRead(int entry, Found found) {
    known[entry] = true;
  }

  /** Decides for one entry, or for the key's strangers if that is {@link Directory#NONE}. */
  boolean updates(int key, int entry) {
    return alwaysUpdates;
  }

  @Override
  final void onChange(int key) {
    int strangers = directory.agents;
    for (int e = directory.firstEntry(key); e != Directory.NONE; e = directory.nextEntry(e)) {
      if (known[e]) {
        strangers--;
        if (!isStale(e) && !send(key, e, 1)) {
          markStale(e);
        }
      }
    }
    if (!strangersInvalidated[key]) {
      strangersInvalidated[key] = !send(key, Directory.NONE, strangers);
    }
  }

  /** Returns whether it was an update that was sent. */
  private boolean send(int key, int entry, int receivers) {
    boolean update = updates(key, entry);
    if (update) {
      counts.updates += receivers;
    } else {
      counts.invalidates += receivers;
    }
    return update;
  }
}
