package dev.freshness.sketch.internal;

import com.clearspring.analytics.stream.frequency.CountMinSketch;

/**
 * Plain Count-min for every key, from stream-lib. Its counters cannot be lowered, so it ages by
 * starting afresh when it is crowded or old.
 */
final class CountMinCounters extends Counters {
  private static final int DEPTH = 4;
  private static final int SKETCHES = 3;

  private final int width;
  private Generation current;

  private static final class Generation {
    final CountMinSketch changes;

    /** One more than the key's changes at the time when the pair's history began. */
    final CountMinSketch starts;

    final CountMinSketch reads;
    int keys;
    int pairs;

    Generation(int width) {
      changes = new CountMinSketch(DEPTH, width, 1);
      starts = new CountMinSketch(DEPTH, width, 2);
      reads = new CountMinSketch(DEPTH, width, 2);
    }
  }

  CountMinCounters(long bytes) {
    width = (int) Math.max(16, Math.min(1 << 24, bytes / (SKETCHES * DEPTH * Long.BYTES)));
    current = new Generation(width);
  }

  @Override
  void changed(long key) {
    if (Math.max(current.keys, current.pairs) > width / 2 || current.changes.size() > 64L * width) {
      current = new Generation(width);
    }
    current.keys += current.changes.estimateCount(key) == 0 ? 1 : 0;
    current.changes.add(key, 1);
  }

  @Override
  void read(long key, long agent) {
    if (current.changes.estimateCount(key) > 0) {
      long history = history(key, agent, 0);
      if (History.reads(history) < History.changes(history)) {
        current.reads.add(pair(key, agent), 1);
      }
    }
  }

  @Override
  long history(long key, long agent, int run) {
    long pair = pair(key, agent);
    long changes = current.changes.estimateCount(key);
    long start = current.starts.estimateCount(pair);
    if (start == 0) {
      start = Math.max(0, changes - run) + 1;
      current.starts.add(pair, start);
      current.pairs++;
    }
    return History.of((int) (changes - start + 1), (int) current.reads.estimateCount(pair), run);
  }

  @Override
  public long bytes() {
    return (long) width * SKETCHES * DEPTH * Long.BYTES;
  }
}
