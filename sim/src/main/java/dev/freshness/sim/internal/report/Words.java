package dev.freshness.sim.internal.report;

import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.config.internal.Units;
import dev.freshness.sim.internal.eviction.Capacity;
import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Scenario;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Duration;
import java.util.Locale;

/** Numbers and settings as reports spell them, the same in every locale. */
final class Words {
  private Words() {}

  static String count(double value) {
    return String.format(Locale.ROOT, "%,.0f", value);
  }

  /** Keeps three digits, or all that are before the point. */
  static String number(double value) {
    return Math.abs(value) >= 100
        ? count(value)
        : BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }

  static String percent(double share) {
    return number(100 * share) + "%";
  }

  static String bound(double seconds) {
    return Units.formatDuration(Duration.ofNanos(Math.round(seconds * 1e9)));
  }

  static String counted(long count, String noun) {
    return count((double) count) + " " + noun + (count == 1 ? "" : "s");
  }

  static String costs(Costs costs) {
    return "update %s, invalidate %s, miss %s"
        .formatted(number(costs.update()), number(costs.invalidate()), number(costs.miss()));
  }

  static String costPerRead(Result result) {
    return number(result.freshnessCost() / Math.max(1, result.reads()));
  }

  private static String span(Outcome outcome) {
    double seconds = outcome.seconds();
    String longer =
        seconds < 172_800 ? number(seconds / 3600) + " h" : number(seconds / 86_400) + " days";
    return number(seconds)
        + " s"
        + (seconds < 3600 ? "" : " (" + longer + ")")
        + (seconds == 0 ? "" : ", " + number((double) outcome.requests() / seconds) + " a second");
  }

  /** Says what was simulated. */
  static String summary(Outcome outcome) {
    Scenario scenario = outcome.scenario();
    Capacity capacity = scenario.capacity();
    String size = "unlimited size";
    if (capacity != null) {
      size =
          capacity.inBytes()
              ? Units.formatBytes(capacity.amount())
              : "at most " + counted(capacity.amount(), "key");
    }
    return "%s on %s over %s%s; %s of %s; costs: %s%s."
        .formatted(
            counted(outcome.requests(), "request"),
            counted(outcome.keys(), "key"),
            span(outcome),
            outcome.timeUnit().isEmpty() ? "" : ", with the times read as " + outcome.timeUnit(),
            counted(scenario.agents(), "cache"),
            size,
            costs(scenario.costs()),
            scenario.slo().isPresent() ? "; SLO " + percent(scenario.slo().getAsDouble()) : "");
  }
}
