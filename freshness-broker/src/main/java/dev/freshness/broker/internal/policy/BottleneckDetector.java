package dev.freshness.broker.internal.policy;

import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import java.util.List;

/**
 * Decides what {@code bottleneck: auto} means now: the resource under most pressure, or the CPU if
 * none is short.
 *
 * <p>Relieving a resource makes it look free again, which invites flapping. So a challenger must
 * lead clearly and for some time, and each switch is held for twice as long as the one before.
 */
final class BottleneckDetector {
  private static final List<Bottleneck> RESOURCES =
      List.of(Bottleneck.CPU, Bottleneck.DATABASE, Bottleneck.NETWORK);

  private static final double SHORT = 0.8;
  private static final double RELIEVED = 0.5;
  private static final double LEAD = 0.15;
  private static final double CONFIRM_SECONDS = 10;
  private static final int CONFIRM_REVIEWS = 3;
  private static final double FIRST_HOLD_SECONDS = 60;
  private static final double LONGEST_HOLD_SECONDS = 1800;

  /** A slower loader becomes the usual one over about this time. */
  private static final double USUAL_LOADER_SECONDS = 3600;

  /** A loader that stays under a millisecond is not waiting for its database. */
  private static final double LEAST_USUAL_LOADER_NANOS = 200_000;

  private Bottleneck current = Bottleneck.CPU;
  private Bottleneck challenger = Bottleneck.CPU;
  private double challengeSeconds;
  private int challengeReviews;
  private double heldSeconds;
  private double holdSeconds;
  private double usualLoaderNanos = Double.POSITIVE_INFINITY;
  private double loaderPressure;

  Bottleneck current() {
    return current;
  }

  /** Takes the host's load, and the loader time or zero if there were no loads. */
  void review(double elapsedSeconds, HostLoad host, double loaderNanos) {
    weighLoader(elapsedSeconds, loaderNanos);
    heldSeconds += elapsedSeconds;
    Bottleneck wanted = wanted(host);
    if (wanted != challenger) {
      challenger = wanted;
      challengeSeconds = 0;
      challengeReviews = 0;
    }
    if (wanted == current) {
      return;
    }
    challengeSeconds += elapsedSeconds;
    challengeReviews++;
    if (challengeSeconds >= CONFIRM_SECONDS
        && challengeReviews >= CONFIRM_REVIEWS
        && heldSeconds >= holdSeconds) {
      boolean wasCalm = holdSeconds == 0 || heldSeconds > 2 * LONGEST_HOLD_SECONDS;
      holdSeconds = wasCalm ? FIRST_HOLD_SECONDS : Math.min(2 * holdSeconds, LONGEST_HOLD_SECONDS);
      heldSeconds = 0;
      current = wanted;
    }
  }

  /** In a simple queue at utilisation u, a request takes 1 / (1 - u) times its unloaded time. */
  private void weighLoader(double elapsedSeconds, double loaderNanos) {
    if (loaderNanos == 0) {
      loaderPressure *= Math.pow(0.5, elapsedSeconds / FIRST_HOLD_SECONDS);
      return;
    }
    double nanos = Math.max(loaderNanos, LEAST_USUAL_LOADER_NANOS);
    double step = Math.min(0.1, elapsedSeconds / USUAL_LOADER_SECONDS);
    usualLoaderNanos =
        nanos < usualLoaderNanos
            ? nanos
            : usualLoaderNanos * Math.pow(nanos / usualLoaderNanos, step);
    loaderPressure = 1 - usualLoaderNanos / nanos;
  }

  private Bottleneck wanted(HostLoad host) {
    Bottleneck worst = current;
    for (Bottleneck resource : RESOURCES) {
      worst = pressure(resource, host) > pressure(worst, host) ? resource : worst;
    }
    double greatest = pressure(worst, host);
    if (greatest >= SHORT && greatest >= pressure(current, host) + LEAD) {
      return worst;
    }
    return pressure(current, host) < RELIEVED ? Bottleneck.CPU : current;
  }

  private double pressure(Bottleneck resource, HostLoad host) {
    return switch (resource) {
      case NETWORK -> host.network();
      case DATABASE -> Math.max(host.disk(), loaderPressure);
      case CPU, AUTO, LATENCY -> host.cpu();
    };
  }
}
