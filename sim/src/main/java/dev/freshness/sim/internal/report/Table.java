package dev.freshness.sim.internal.report;

import static dev.freshness.sim.internal.report.Words.count;
import static dev.freshness.sim.internal.report.Words.number;
import static dev.freshness.sim.internal.report.Words.percent;

import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Strategy;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** A table that people read, in the terminal or in HTML. */
record Table(String heading, String legend, List<Column> columns, List<Result> rows) {
  record Column(String heading, boolean numeric, Function<Result, String> cell) {}

  /** Returns the choices that a user has, in a user's terms. It has no rows if none was run. */
  static Table ofChoices(Outcome outcome) {
    List<Result> rows = new ArrayList<>(outcome.presentTtl());
    outcome.results().stream()
        .filter(result -> Strategy.CHOICES.contains(result.strategy()) && !rows.contains(result))
        .forEach(rows::add);
    List<Column> columns = leadingColumns(outcome, "stale up to");
    columns.add(
        new Column(
            "choice", false, it -> isPresent(outcome, it) ? "your TTL" : it.strategy().title()));
    columns.add(new Column("database reads/s", true, it -> perSecond(outcome, it.databaseReads())));
    columns.add(new Column("hit ratio", true, it -> percent(it.hitRatio())));
    columns.add(
        new Column("messages/s", true, it -> perSecond(outcome, it.updates() + it.invalidates())));
    columns.add(new Column("cost per read", true, Words::costPerRead));
    return new Table(
        "Your choices",
        "Database reads include each key's first load, but not a broker's marks, which add a few"
            + " small queries in each bound. Messages are updates and invalidates. The cost adds"
            + " up messages and reloads.",
        columns,
        rows);
  }

  /** Returns every result, in the notation of Mao et al. */
  static Table ofAll(Outcome outcome) {
    List<Column> columns = leadingColumns(outcome, "bound");
    columns.add(new Column("what", false, result -> result.strategy().title()));
    columns.add(new Column("--policy", false, Result::policy));
    columns.add(counts("updates", Result::updates));
    columns.add(counts("invalidates", Result::invalidates));
    columns.add(counts("polls", Result::polls));
    columns.add(counts("C_S", Result::staleMisses));
    columns.add(new Column("C'_S", true, result -> percent(result.staleMissRatio())));
    columns.add(new Column("C_F", true, result -> number(result.freshnessCost())));
    columns.add(new Column("C'_F", true, result -> number(result.normalizedFreshnessCost())));
    columns.add(counts("watch traffic", Result::watchTraffic));
    if (outcome.scenario().capacity() != null) {
      columns.add(new Column("hits", true, result -> percent(result.hitRatio())));
      columns.add(new Column("byte hits", true, result -> percent(result.byteHitRatio())));
    }
    if (outcome.results().stream().anyMatch(result -> result.modelFreshnessCost() != null)) {
      columns.add(new Column("model C_S", true, result -> orDash(result.modelStaleMisses())));
      columns.add(new Column("model C_F", true, result -> orDash(result.modelFreshnessCost())));
    }
    return new Table(
        "Beside the paper's policies",
        "C_F is the cost of freshness, and C'_F that over the cost of serving the reads. C_S counts"
            + " stale misses, and C'_S is their share of the reads of cached keys. Watch traffic is"
            + " what agents send; it is taken to be part of the costs. The blind policies of Mao et"
            + " al. do not know what is cached, and no broker runs them.",
        columns,
        outcome.results());
  }

  /** Returns whether a row is the first of its bound and eviction, other than the very first. */
  boolean startsGroup(int row) {
    return row > 0
        && (rows.get(row).boundSeconds() != rows.get(row - 1).boundSeconds()
            || !Objects.equals(rows.get(row).eviction(), rows.get(row - 1).eviction()));
  }

  private static List<Column> leadingColumns(Outcome outcome, String bound) {
    List<Column> columns = new ArrayList<>();
    if (outcome.scenario().capacity() != null) {
      columns.add(new Column("eviction", false, result -> Objects.toString(result.eviction())));
    }
    columns.add(new Column(bound, false, result -> Words.bound(result.boundSeconds())));
    return columns;
  }

  private static boolean isPresent(Outcome outcome, Result result) {
    return outcome.presentTtl().contains(result);
  }

  private static String perSecond(Outcome outcome, long count) {
    return outcome.seconds() == 0 ? "-" : number((double) count / outcome.seconds());
  }

  private static Column counts(String heading, ToLongFunction<Result> value) {
    return new Column(heading, true, result -> count((double) value.applyAsLong(result)));
  }

  private static String orDash(@Nullable Double value) {
    return value == null ? "-" : count(value);
  }
}
