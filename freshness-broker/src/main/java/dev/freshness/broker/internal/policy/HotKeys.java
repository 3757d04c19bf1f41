package dev.freshness.broker.internal.policy;

import dev.freshness.broker.internal.policy.PolicyStatus.HotKey;
import dev.freshness.protocol.internal.Key;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Names the watched keys that change most, for operators; the sketch knows only hashes. Keys
 * compete for places: a change of the holder strengthens it, and a decision on another weakens it.
 */
final class HotKeys {
  private static final int PLACES = 64;
  private static final int SHOWN = 10;
  private static final double HALF_LIFE_SECONDS = 30;

  private final @Nullable Key[] keys = new Key[PLACES];
  private final long[] hashes = new long[PLACES];
  private final float[] strengths = new float[PLACES];
  private final float[] expectedWrites = new float[PLACES];
  private final boolean[] updated = new boolean[PLACES];

  /** Has not been weighed against its place's holder yet: many watchers make it no hotter. */
  private boolean challenging;

  void changed(Key key) {
    int place = place(key);
    challenging = hashes[place] != key.hash();
    if (!challenging) {
      strengths[place]++;
    }
  }

  void decided(Key key, double writes, boolean update) {
    int place = place(key);
    if (challenging) {
      challenging = false;
      strengths[place] -= 0.125f;
      if (strengths[place] < 0.5f) {
        keys[place] = key;
        hashes[place] = key.hash();
        strengths[place] = 1;
      }
    }
    if (hashes[place] == key.hash()) {
      expectedWrites[place] = (float) writes;
      updated[place] = update;
    }
  }

  void review(double elapsedSeconds) {
    float kept = (float) Math.max(0.5, Math.pow(0.5, elapsedSeconds / HALF_LIFE_SECONDS));
    for (int place = 0; place < PLACES; place++) {
      strengths[place] *= kept;
    }
  }

  List<HotKey> hottest() {
    return IntStream.range(0, PLACES)
        .filter(place -> keys[place] != null && strengths[place] >= 0.25f)
        .boxed()
        .sorted(Comparator.comparingDouble(place -> -strengths[place]))
        .limit(SHOWN)
        .map(p -> new HotKey(Objects.requireNonNull(keys[p]), expectedWrites[p], updated[p]))
        .toList();
  }

  private static int place(Key key) {
    return (int) (key.hash() >>> 32) & (PLACES - 1);
  }
}
