package dev.freshness.bench.internal.mesh;

import dev.freshness.response.internal.Ttl;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One configuration of the value service: a server's estimate, or a bound.
 *
 * @param name its row among the figures
 * @param roundsToNearest whether the estimate becomes the nearest second, and not the one below
 */
record Setup(
    Family family,
    String parameter,
    String name,
    @Nullable Ttl ttl,
    @Nullable Duration bound,
    boolean roundsToNearest) {
  enum Family {
    STATIC,
    ADAPTIVE,
    UPDATE_RISK,
    BOUND
  }

  /** Returns the paper's twelve, two bounds, and two that show what the rounding does. */
  static List<Setup> all() {
    List<Setup> all = new ArrayList<>();
    for (int seconds : List.of(0, 1, 10, 30)) {
      Ttl ttl = Ttl.fixed(Duration.ofSeconds(seconds));
      all.add(new Setup(Family.STATIC, seconds + " s", "static" + seconds, ttl, null, false));
    }
    for (double alpha : List.of(0.1, 0.25, 0.5)) {
      all.add(estimate(Family.ADAPTIVE, "adaptive", alpha, Ttl.adaptive(alpha)));
    }
    for (double risk : List.of(0.1, 0.25, 0.5, 0.75, 0.9)) {
      all.add(estimate(Family.UPDATE_RISK, "updateRisk", risk, Ttl.updateRisk(risk)));
    }
    for (int millis : List.of(100, 1000)) {
      Duration bound = Duration.ofMillis(millis);
      all.add(new Setup(Family.BOUND, millis + " ms", "bound" + millis + "ms", null, bound, false));
    }
    all.add(new Setup(Family.ADAPTIVE, "0.1", "adaptive01Nearest", Ttl.adaptive(0.1), null, true));
    all.add(
        new Setup(
            Family.UPDATE_RISK, "0.1", "updateRisk01Nearest", Ttl.updateRisk(0.1), null, true));
    return all;
  }

  private static Setup estimate(Family family, String name, double factor, Ttl ttl) {
    String parameter = Double.toString(factor);
    return new Setup(family, parameter, name + parameter.replace(".", ""), ttl, null, false);
  }
}
