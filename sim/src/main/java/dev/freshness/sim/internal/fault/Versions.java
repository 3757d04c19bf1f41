package dev.freshness.sim.internal.fault;

import java.util.Arrays;

/** A cached value: the oldest version of each row that went into it. */
final class Versions {
  static final int UNREAD = Integer.MAX_VALUE;

  private final int[] versions = new int[Database.CELLS];

  Versions() {
    Arrays.fill(versions, UNREAD);
  }

  static Versions of(int cell, int version) {
    Versions value = new Versions();
    value.versions[cell] = version;
    return value;
  }

  int get(int cell) {
    return versions[cell];
  }

  boolean isSameAs(Versions other) {
    return Arrays.equals(versions, other.versions);
  }

  Versions with(Versions other) {
    Versions both = new Versions();
    Arrays.setAll(both.versions, cell -> Math.min(versions[cell], other.versions[cell]));
    return both;
  }
}
