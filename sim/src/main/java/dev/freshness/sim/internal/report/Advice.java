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

  private static final double NOTABLE_SHARE = 0.01;

  private final Outcome outcome;
  private final List<String> advice = new ArrayList<>();

  private Advice(Outcome outcome) {
    this.outcome = outcome;
  }

  static List<String> on(Outcome outcome) {
    return new Advice(outcome).write();
  }

  private List<String> write() {
    if (outcome.results().stream().allMatch(result -> result.reads() == result.coldMisses())) {
      advice.add("No read found its key in a cache, so caching does nothing for these requests.");
      return advice;
    }
    if (!outcome.scenario().strategies().containsAll(Strategy.CHOICES)) {
      advice.add(
          "Leave out `--policy` for advice: it needs a TTL and the broker's three policies.");
      return advice;
    }
    List<Result> adaptive =
        outcome.of(Strategy.ADAPTIVE).stream()
            .filter(result -> outcome.canJudge(result.boundSeconds()))
            .toList();
    outcome.scenario().bounds().stream()
        .map(bound -> bound.toNanos() / 1e9)
        .filter(seconds -> !outcome.canJudge(seconds))
        .map(seconds -> "No advice for " + bound(seconds) + ", which is finer than the times.")
        .forEach(advice::add);
    if (adaptive.isEmpty()) {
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
    if (outcome.presentTtl().isEmpty()) {
      advice.add("To compare with the TTL that you have now, give it with `--ttl`.");
    }
    if (outcome.scenario().costs().equals(Scenario.USUAL_COSTS)) {
      advice.add(
          "These costs are an example. For your own, give `--costs` those that a running broker"
              + " shows at `/api/status`.");
    }
    return advice;
  }

  private void choosePolicy(Result adaptive) {
    Result cheapest =
        Stream.of(Strategy.ADAPTIVE, Strategy.WATCHED_UPDATE, Strategy.WATCHED_INVALIDATE)
            .map(strategy -> outcome.beside(adaptive, strategy).orElseThrow())
            .filter(this::meetsSlo)
            .min(comparingDouble(Result::freshnessCost))
            .orElse(adaptive);
    String at = "With `bound: " + bound(adaptive.boundSeconds()) + "`, ";
    Result ttl = outcome.beside(adaptive, Strategy.TTL_EXPIRY).orElseThrow();
    if (meetsSlo(ttl) && ttl.freshnessCost() <= cheapest.freshnessCost()) {
      advice.add(
          at
              + "a plain TTL of that length costs no more than a broker would, so use that. "
              + load(ttl, adaptive));
      return;
    }
    boolean stays =
        meetsSlo(adaptive)
            && cheapest.freshnessCost() >= WORTH_SWITCHING * adaptive.freshnessCost()
            && !(meetsSlo(ttl) && ttl.freshnessCost() <= adaptive.freshnessCost());
    Result chosen = stays ? adaptive : cheapest;
    String text = at + "use `" + chosen.strategy().title() + "`. " + load(chosen, adaptive);
    double saving = 1 - cheapest.freshnessCost() / chosen.freshnessCost();
    if (saving >= NOTABLE_SHARE) {
      text +=
          " `%s` costs %s less here, but does not follow a change of traffic."
              .formatted(cheapest.strategy().title(), percent(saving));
    }
    advice.add(text);
  }

  /** Sets a choice beside the user's TTL or, if none was given, beside one that is as fresh. */
  private String load(Result chosen, Result adaptive) {
    Optional<Result> present =
        outcome.presentTtl().stream()
            .filter(result -> Objects.equals(result.eviction(), chosen.eviction()))
            .findFirst();
    Result other = present.or(() -> outcome.beside(adaptive, Strategy.TTL_EXPIRY)).orElseThrow();
    String text = "It makes " + load(chosen) + ".";
    return other.equals(chosen)
        ? text
        : "%s %s TTL of %s makes %s."
            .formatted(
                text, present.isPresent() ? "Your" : "A", bound(other.boundSeconds()), load(other));
  }

  private String load(Result result) {
    double reads = (double) result.databaseReads();
    return (outcome.seconds() == 0
            ? number(reads) + " database reads"
            : number(reads / outcome.seconds()) + " database reads a second")
        + " at a hit ratio of "
        + percent(result.hitRatio());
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
        "A bound of %s costs %s as much as one of %s, %s. Marks come on top: a few small"
                .formatted(
                    bound(tightest.boundSeconds()),
                    Math.abs(ratio - 1) < NOTABLE_SHARE ? "about" : number(ratio) + " times",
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
    } else if (worst.staleMissRatio() > NOTABLE_SHARE) {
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
