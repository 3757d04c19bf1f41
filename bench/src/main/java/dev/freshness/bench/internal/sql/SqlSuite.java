package dev.freshness.bench.internal.sql;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Suite;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.BrokerProcess;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import picocli.CommandLine.Command;

/** What FreshDataSource saves and costs, for one statement and for a whole application. */
@Command(
    name = "sql",
    description = "FreshDataSource beside a bare pool, and a shop beside Hibernate's caches.")
public final class SqlSuite extends Suite {
  static final Duration BOUND = Duration.ofSeconds(1);

  @Override
  protected void run(Figures figures) throws Exception {
    try (Testbed bed = new Testbed()) {
      String tables = "tables: {include: ['public.*'], bound: %ds}\n".formatted(BOUND.toSeconds());
      bed.broker().configure(BrokerProcess.source(bed.database()) + tables);
      bed.broker().start();
      try (FreshnessAgent agent = bed.agent()) {
        progress("one statement");
        new Rounds(bed.database(), agent).measure(seconds(8, 2), seconds(8, 2), figures);
        shop(bed, agent, figures);
      }
    }
  }

  private void shop(Testbed bed, FreshnessAgent agent, Figures figures) throws Exception {
    Map<Shop.Caching, ShopRun.Outcome> outcomes = new EnumMap<>(Shop.Caching.class);
    for (Shop.Caching caching : Shop.Caching.values()) {
      String name = caching.name().toLowerCase(Locale.ROOT);
      progress("the shop, with " + name);
      try (Shop shop = new Shop(bed.database(), agent, caching)) {
        ShopRun run = new ShopRun(shop, bed.database());
        run.warm(seconds(6, 2));
        long marks = bed.broker().queries();
        ShopRun.Outcome outcome = run.measure(seconds(8, 3));
        outcomes.put(caching, outcome);
        String prefix = "shop." + name + ".";
        figures.put(prefix + "queriesPerRequest", outcome.queries());
        figures.put(prefix + "roundTripsPerRequest", outcome.roundTrips());
        figures.put(prefix + "readP50Micros", outcome.p50Micros());
        figures.put(prefix + "readP99Micros", outcome.p99Micros());
        figures.put(prefix + "readsOverBound", (double) outcome.overBound());
        if (caching == Shop.Caching.FRESHNESS) {
          double brokers = (double) (bed.broker().queries() - marks) / outcome.requests();
          figures.put("brokerQueriesPerRequest", brokers);
          figures.put("requests", (double) outcome.requests(), Goal.atLeast(1).orFail());
          figures.put("readsOverBound", (double) outcome.overBound(), Goal.atMost(0).orFail());
        }
      }
    }
    ShopRun.Outcome none = outcomes.get(Shop.Caching.NONE);
    ShopRun.Outcome fresh = outcomes.get(Shop.Caching.FRESHNESS);
    if (none != null && fresh != null) {
      figures.put("timesFewerQueries", none.queries() / fresh.queries(), Goal.atLeast(10));
    }
  }
}
