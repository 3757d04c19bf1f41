package dev.freshness.sim.internal.replay;

import dev.freshness.sim.internal.eviction.BoundedCache;
import dev.freshness.sim.internal.eviction.Capacity;
import dev.freshness.sim.internal.eviction.Eviction;
import dev.freshness.sim.internal.trace.Trace;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Turns requests into reads, writes and evictions, and plays those to its replays. A stale entry
 * keeps its place in a cache, so all replays see the same evictions.
 *
 * <p>Events go out in chunks, which lets each replay work with its own tables in the CPU's caches.
 */
final class Stage implements Trace.Listener {
  private static final int CHUNK = 1 << 15;
  private static final byte READ = 0;
  private static final byte WRITE = 1;
  private static final byte EVICT = 2;

  final Directory directory;
  private final List<Replay> replays = new ArrayList<>();
  private final List<BoundedCache> caches = new ArrayList<>();
  private final SplittableRandom balancer = new SplittableRandom(0x5eed);

  private final byte[] kinds = new byte[CHUNK];
  private final long[] times = new long[CHUNK];
  private final int[] subjects = new int[CHUNK];
  private final int[] sizes = new int[CHUNK];
  private int events;
  private long nowNanos;

  Stage(int agents) {
    directory = new Directory(agents);
  }

  void limit(Capacity capacity, Eviction eviction) {
    for (int agent = 0; agent < directory.agents; agent++) {
      caches.add(new BoundedCache(eviction, capacity, entry -> add(EVICT, entry, 0)));
    }
  }

  void join(Replay replay) {
    replays.add(replay);
  }

  @Override
  public void request(long timeNanos, long key, boolean write, int bytes) {
    nowNanos = timeNanos;
    int number = directory.key(key);
    if (write) {
      add(WRITE, number, 0);
      return;
    }
    int agent = balancer.nextInt(directory.agents);
    int entry = directory.entry(number, agent);
    int size = Math.max(1, bytes);
    add(READ, entry, size);
    if (!caches.isEmpty()) {
      caches.get(agent).read(entry, size);
    }
  }

  private void add(byte kind, int subject, int size) {
    kinds[events] = kind;
    times[events] = nowNanos;
    subjects[events] = subject;
    sizes[events] = size;
    if (++events == CHUNK) {
      playChunk();
    }
  }

  private void playChunk() {
    for (Replay replay : replays) {
      replay.grow();
      for (int event = 0; event < events; event++) {
        replay.advanceTo(times[event]);
        switch (kinds[event]) {
          case READ -> replay.read(subjects[event], sizes[event]);
          case WRITE -> replay.write(subjects[event]);
          default -> replay.evict(subjects[event]);
        }
      }
    }
    events = 0;
  }

  void finish() {
    playChunk();
    replays.forEach(Replay::finish);
  }
}
