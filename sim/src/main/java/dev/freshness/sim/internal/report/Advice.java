package dev.freshness.sim.internal.report;

import static dev.freshness.sim.internal.report.Words.bound;
import static dev.freshness.sim.internal.report.Words.number;
import static dev.freshness.sim.internal.report.Words.percent;
import static java.util.Comparator.comparingDouble;

import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Scenario;
import dev.freshness.sim.internal.replay.Strategy;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** What the results mean for someone who has a broker to configure. Code stands in backticks. */
final class Advice {
  /** A smaller saving is no reason to give up a policy that follows the workload. */
  private static final double WORTH_SWITCHING = 0.95;

  private static final double NOTABLE_STALE_MISS_RATIO = 0.01;

  private final Outcome outcome;
  private final List<String> advice = new ArrayList<>();

  private Advice(Outcome outcome) {
    this.outcome = outcome;
  }

  static List<String> on(Outcome outcome) {
    return new Advice(outcome).write();
  }

  private List<String> write() {
    advice.addAll(outcome.notes());
    if (outcome.results().stream().allMatch(result -> result.reads() == result.coldMisses())) {
      advice.add("No read found its key in a cache, so caching does nothing for these requests.");
      return advice;
    }
    List<Result> adaptive = outcome.of(Strategy.ADAPTIVE);
    if (adaptive.isEmpty()) {
      advice.add("Add `adaptive` to `--policy` for advice: it is what a broker runs by default.");
      return advice;
    }
    Result mostHits = Collections.max(adaptive, comparingDouble(Result::hitRatio));
    List<Result> byBound =
        adaptive.stream()
            .filter(result -> Objects.equals(result.eviction(), mostHits.eviction()))
            .sorted(comparingDouble(Result::boundSeconds))
            .toList();
    byBound.forEach(this::choosePolicy);
    compareBounds(byBound.get(0), byBound.get(byBound.size() - 1));
    judgeMisses(Collections.max(byBound, comparingDouble(Result::staleMissRatio)));
    if (adaptive.size() > byBound.size()) {
      compareEvictions(adaptive, mostHits);
    }
    if (outcome.scenario().costs().equals(Scenario.USUAL_COSTS)) {
      advice.add(
          "These costs are an example. For your own, give `--costs` those that a running broker"
              + " shows at `/api/status`.");
    }
    return advice;
  }

  private void choosePolicy(Result adaptive) {
    // The broker's fixed modes send only to watchers, so they cost no more than the blind ones.
    Result chosen =
        Stream.of(
                Strategy.WATCHED_UPDATE,
                Strategy.WATCHED_INVALIDATE,
                Strategy.UPDATE,
                Strategy.INVALIDATE)
            .flatMap(strategy -> outcome.beside(adaptive, strategy).stream())
            .filter(this::meetsSlo)
            .filter(result -> result.freshnessCost() < WORTH_SWITCHING * adaptive.freshnessCost())
            .min(comparingDouble(Result::freshnessCost))
            .orElse(adaptive);
    String at = "With `bound: " + bound(adaptive.boundSeconds()) + "`, ";
    Optional<Result> ttl = outcome.beside(adaptive, Strategy.TTL_EXPIRY);
    if (ttl.filter(this::meetsSlo).isPresent()
        && ttl.get().freshnessCost() <= chosen.freshnessCost()) {
      advice.add(at + "a plain TTL costs no more than a broker would. Keep the TTL.");
      return;
    }
    String text =
        at
            + "use `policy: %s`. Freshness costs %s per read"
                .formatted(chosen.policy().replace("watched-", ""), perRead(chosen));
    advice.add(text + ttl.map(it -> ", against " + perRead(it) + " with a plain TTL.").orElse("."));
  }

  private static String perRead(Result result) {
    return number(result.freshnessCost() / result.reads());
  }

  private boolean meetsSlo(Result result) {
    return result.staleMissRatio() <= outcome.scenario().slo().orElse(1);
  }

  private void compareBounds(Result tightest, Result loosest) {
    if (tightest.boundSeconds() == loosest.boundSeconds() || loosest.freshnessCost() == 0) {
      return;
    }
    double ratio = tightest.freshnessCost() / loosest.freshnessCost();
    advice.add(
        "A bound of %s costs %s times as much as one of %s, %s. Marks come on top: a few small"
                .formatted(
                    bound(tightest.boundSeconds()),
                    number(ratio),
                    bound(loosest.boundSeconds()),
                    ratio < 1.25
                        ? "so little is lost by choosing the tighter"
                        : "so choose the loosest that your users can live with")
            + " commits to the database in each bound.");
  }

  private void judgeMisses(Result worst) {
    String ratio = percent(worst.staleMissRatio());
    if (outcome.scenario().slo().isPresent()) {
      advice.add(
          meetsSlo(worst)
              ? "`adaptive` meets the SLO: at most " + ratio + " of reads of cached keys miss."
              : "`adaptive` misses the SLO, with " + ratio + ". Use `policy: update` to meet it.");
    } else if (worst.staleMissRatio() > NOTABLE_STALE_MISS_RATIO) {
      advice.add(
          ("Under `adaptive`, up to %s of reads of cached keys wait for the database. If that is"
                  + " too many, set `max-stale-miss-ratio`; `--slo` shows its price.")
              .formatted(ratio));
    }
  }

  private void compareEvictions(List<Result> adaptive, Result mostHits) {
    Result mostBytes = Collections.max(adaptive, comparingDouble(Result::byteHitRatio));
    advice.add(
        "Of the evictions, `%s` has the best hit ratio (%s) and `%s` the best byte hit ratio (%s)."
            .formatted(
                mostHits.eviction(),
                percent(mostHits.hitRatio()),
                mostBytes.eviction(),
                percent(mostBytes.byteHitRatio())));
  }
}
