package dev.freshness.sketch.internal;

import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * The entries that are being followed, by key. Whether one is taken never depends on its outcome,
 * and none is dropped before it has had its time, so quick outcomes are not favoured.
 */
final class Sample {
  /** One key's watchers are much alike, and each makes its changes and reads slower. */
  private static final int MOST_PER_KEY = 8;

  /** The chance to be taken halves with each so many of a tally's pending entries. */
  private static final int PENDING_PER_HALVING = 64;

  private final int capacity;
  private final Patience patience;
  private final Long2ObjectOpenHashMap<Followed> byKey = new Long2ObjectOpenHashMap<>();
  private final SplittableRandom random = new SplittableRandom(1);
  private int size;

  Sample(int capacity, Patience patience) {
    this.capacity = capacity;
    this.patience = patience;
  }

  void offer(long key, long agent, Tally tally, Cohort cohort, double guess) {
    int weight = 1 << Math.min(30, tally.pending() / PENDING_PER_HALVING);
    if (size == capacity || random.nextInt(weight) != 0) {
      return;
    }
    Followed first = byKey.get(key);
    int count = 0;
    for (Followed entry = first; entry != null; entry = entry.next) {
      if (++count == MOST_PER_KEY || (entry.agent == agent && entry.tally == tally)) {
        return;
      }
    }
    Followed added = new Followed(agent, tally, cohort, guess, weight, patience.now());
    added.next = first;
    byKey.put(key, added);
    size++;
  }

  void changed(long key) {
    remove(key, entry -> !entry.changed(patience.now()));
  }

  void read(long key, long agent) {
    if (byKey.containsKey(key)) {
      tell(key, agent, Followed::read);
      remove(key, entry -> entry.agent == agent);
    }
  }

  void tell(long key, long agent, Consumer<Followed> news) {
    for (Followed entry = byKey.get(key); entry != null; entry = entry.next) {
      if (entry.agent == agent) {
        news.accept(entry);
      }
    }
  }

  /** Counts the silences. While there is room, a read that ends even a long one is waited for. */
  void review() {
    for (long key : byKey.keySet().toLongArray()) {
      remove(key, entry -> entry.outlasts(patience) && size > capacity / 2);
    }
  }

  private void remove(long key, Predicate<Followed> isDone) {
    Followed previous = null;
    for (Followed entry = byKey.get(key); entry != null; entry = entry.next) {
      if (!isDone.test(entry)) {
        previous = entry;
        continue;
      }
      size--;
      if (previous != null) {
        previous.next = entry.next;
      } else if (entry.next != null) {
        byKey.put(key, entry.next);
      } else {
        byKey.remove(key);
      }
    }
  }
}
