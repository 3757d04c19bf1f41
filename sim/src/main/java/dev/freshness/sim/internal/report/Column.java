package dev.freshness.sim.internal.report;

import static dev.freshness.sim.internal.report.Words.count;
import static dev.freshness.sim.internal.report.Words.number;
import static dev.freshness.sim.internal.report.Words.percent;

import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** A column of the table that people read, in the terminal or in HTML. */
record Column(String heading, boolean numeric, Function<Result, String> cell) {
  static final String LEGEND =
      "C_F is the cost of freshness, and C'_F that over the cost of serving the reads. C_S counts"
          + " stale misses, and C'_S is their share of the reads of cached keys. Watch traffic is"
          + " what agents send; it is taken to be part of the costs.";

  /** Returns the columns that say something about this outcome. */
  static List<Column> of(Outcome outcome) {
    boolean limited = outcome.scenario().capacity() != null;
    List<Column> columns = new ArrayList<>();
    if (limited) {
      columns.add(new Column("eviction", false, result -> Objects.toString(result.eviction())));
    }
    columns.add(new Column("bound", false, result -> Words.bound(result.boundSeconds())));
    columns.add(new Column("policy", false, Result::policy));
    columns.add(counts("updates", Result::updates));
    columns.add(counts("invalidates", Result::invalidates));
    columns.add(counts("polls", Result::polls));
    columns.add(counts("C_S", Result::staleMisses));
    columns.add(new Column("C'_S", true, result -> percent(result.staleMissRatio())));
    columns.add(new Column("C_F", true, result -> number(result.freshnessCost())));
    columns.add(new Column("C'_F", true, result -> number(result.normalizedFreshnessCost())));
    columns.add(counts("watch traffic", Result::watchTraffic));
    if (limited) {
      columns.add(new Column("hits", true, result -> percent(result.hitRatio())));
      columns.add(new Column("byte hits", true, result -> percent(result.byteHitRatio())));
    }
    if (outcome.results().stream().anyMatch(result -> result.modelFreshnessCost() != null)) {
      columns.add(new Column("model C_S", true, result -> orDash(result.modelStaleMisses())));
      columns.add(new Column("model C_F", true, result -> orDash(result.modelFreshnessCost())));
    }
    return columns;
  }

  /** Returns whether a row is the first of its bound and eviction, other than the very first. */
  static boolean startsGroup(Outcome outcome, int row) {
    return row > 0 && row % outcome.scenario().strategies().size() == 0;
  }

  private static Column counts(String heading, ToLongFunction<Result> value) {
    return new Column(heading, true, result -> count((double) value.applyAsLong(result)));
  }

  private static String orDash(@Nullable Double value) {
    return value == null ? "-" : count(value);
  }
}
