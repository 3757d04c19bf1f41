package dev.freshness.cli.internal.demo;

import dev.freshness.agent.CacheStats;
import dev.freshness.harness.internal.Verdict;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What {@code demo} prints at its end. The field names are public: add, never rename.
 *
 * @param promiseKept whether no agent's read was over the bound or went backwards
 */
record DemoReport(
    boolean promiseKept,
    double boundSeconds,
    List<Line> caches,
    long brokerQueries,
    Steady steady) {

  private static final String COLUMNS = "%-9s %-11s %8s %9s %10s %11s %8s %12s%n";

  /** One cache of one table. Updates and invalidates are null for a plain TTL cache. */
  record Line(
      String table,
      String cache,
      long reads,
      long databaseReads,
      double worstStalenessSeconds,
      long readsOverBound,
      long readsBackwards,
      @Nullable Long updates,
      @Nullable Long invalidates) {}

  /**
   * The read-heavy table before the outage.
   *
   * @param databaseReadRatio of TTL = T, over one agent's plus all the broker's queries
   */
  record Steady(
      long ttlDatabaseReads,
      long agentDatabaseReads,
      long brokerQueries,
      double databaseReadRatio) {}

  static DemoReport of(Shop shop, Shop.Totals steady) {
    List<Line> lines = new ArrayList<>();
    boolean kept = true;
    for (Shelf shelf : shop.shelves()) {
      for (Shelf.Contender contender : shelf.contenders()) {
        Verdict verdict = contender.judge().verdict();
        CacheStats stats = contender.fresh() == null ? null : contender.fresh().stats();
        kept &= stats == null || verdict.promiseKept();
        lines.add(
            new Line(
                shelf.table().name(),
                contender.name(),
                verdict.reads(),
                contender.loader().loads(),
                verdict.worstStaleness().toNanos() / 1e9,
                verdict.overBound(),
                verdict.backwards(),
                stats == null ? null : stats.updates(),
                stats == null ? null : stats.invalidates()));
      }
    }
    double ratio =
        (double) steady.ttlLoads() / Math.max(1, steady.agentLoads() + steady.brokerQueries());
    return new DemoReport(
        kept,
        Shop.BOUND.toMillis() / 1e3,
        lines,
        shop.totals().brokerQueries(),
        new Steady(steady.ttlLoads(), steady.agentLoads(), steady.brokerQueries(), ratio));
  }

  void print(PrintWriter out) {
    out.printf("%n%30s %9s %10s %11s%n", "", "database", "worst", "reads over");
    out.printf(
        COLUMNS,
        "table",
        "cache",
        "reads",
        "reads",
        "staleness",
        "the bound",
        "updates",
        "invalidates");
    for (Line line : caches) {
      out.printf(
          COLUMNS,
          line.table,
          line.cache,
          count(line.reads),
          count(line.databaseReads),
          count(Math.round(line.worstStalenessSeconds * 1e3)) + " ms",
          count(line.readsOverBound),
          count(line.updates),
          count(line.invalidates));
    }
    out.printf(
        Locale.ROOT,
        "%nIn the steady phase, products cost TTL = T %s database reads. They cost agent 1 %s,%n"
            + "and the broker made %s queries: %.1f times fewer in all.%n"
            + "That is for a table that fits in the cache. A long TTL saves reads too, but is as stale as it is long.%n",
        count(steady.ttlDatabaseReads),
        count(steady.agentDatabaseReads),
        count(steady.brokerQueries),
        steady.databaseReadRatio);
    out.println(
        promiseKept
            ? "By the writer's own record, no agent's read was over the bound or went backwards."
            : "FAILED: an agent's read was over the bound or went backwards.");
  }

  static String count(@Nullable Long number) {
    return number == null ? "-" : String.format(Locale.ROOT, "%,d", number);
  }
}
