package dev.freshness.harness.internal;

import java.time.Duration;
import java.util.Collection;

/**
 * What a {@link Judge} has found so far.
 *
 * @param firstBreach empty if there was none
 */
public record Verdict(
    long reads, long overBound, long backwards, Duration worstStaleness, String firstBreach) {

  public static Verdict of(Collection<Judge> judges) {
    return judges.stream()
        .map(Judge::verdict)
        .reduce(new Verdict(0, 0, 0, Duration.ZERO, ""), Verdict::plus);
  }

  public Verdict plus(Verdict other) {
    return new Verdict(
        reads + other.reads,
        overBound + other.overBound,
        backwards + other.backwards,
        worstStaleness.compareTo(other.worstStaleness) > 0 ? worstStaleness : other.worstStaleness,
        firstBreach.isEmpty() ? other.firstBreach : firstBreach);
  }

  public boolean promiseKept() {
    return overBound == 0 && backwards == 0;
  }
}
