package dev.freshness.harness.internal;

import java.util.Arrays;
import java.util.random.RandomGenerator;

/** Draws keys from 0 up, each in proportion to 1 / (key + 1): Zipf's law with exponent 1. */
public final class Zipf {
  private final double[] cumulative;

  public Zipf(int keys) {
    cumulative = new double[keys];
    Arrays.setAll(cumulative, key -> 1.0 / (key + 1));
    for (int key = 1; key < keys; key++) {
      cumulative[key] += cumulative[key - 1];
    }
  }

  public int next(RandomGenerator random) {
    int found = Arrays.binarySearch(cumulative, random.nextDouble(cumulative[keys() - 1]));
    return found >= 0 ? found : -found - 1;
  }

  public int keys() {
    return cumulative.length;
  }
}
