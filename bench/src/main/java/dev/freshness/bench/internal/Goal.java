package dev.freshness.bench.internal;

/**
 * What a figure should be.
 *
 * @param ceiling whether the figure should be at most the limit, and not at least
 * @param required whether missing it fails the run
 */
public record Goal(double limit, boolean ceiling, boolean required) {
  public static Goal atMost(double limit) {
    return new Goal(limit, true, false);
  }

  public static Goal atLeast(double limit) {
    return new Goal(limit, false, false);
  }

  /** For what no machine excuses, such as a read over the bound. */
  public Goal orFail() {
    return new Goal(limit, ceiling, true);
  }

  public boolean isMetBy(Number figure) {
    return ceiling ? figure.doubleValue() <= limit : figure.doubleValue() >= limit;
  }

  @Override
  public String toString() {
    return (ceiling ? "at most " : "at least ") + Figures.text(limit);
  }
}
