package dev.freshness.bench.internal.report;

import dev.freshness.bench.internal.Result;
import dev.freshness.bench.internal.report.BarChart.Panel;
import dev.freshness.bench.internal.report.BarChart.Row;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The charts of the suites that have one. */
record Charts(Map<String, Number> figures) {
  private static final String LOAD = "databaseReadsPerSecond";
  private static final String LOAD_TITLE = "Database reads a second";
  private static final String STALENESS = "worstStalenessMillis";
  private static final String STALENESS_TITLE = "Worst staleness, ms";

  /** Returns each chart under the name of its file. */
  static Map<String, String> of(Result result) {
    Charts charts = new Charts(result.figures());
    return switch (result.suite()) {
      case "peers" -> Map.of("performance.svg", charts.peers());
      case "grid" -> Map.of("grid.svg", charts.grid());
      default -> Map.of();
    };
  }

  private String peers() {
    return BarChart.of(
        "Freshness beside its peers, at a bound of 100 ms",
        List.of(
            new Row("noCache", "No cache", false),
            new Row("caffeineTtl", "Caffeine, TTL = T", false),
            new Row("redis", "Redis cache-aside", false),
            new Row("redisson", "Redisson local cache", false),
            new Row("hazelcast", "Hazelcast Near Cache", false),
            new Row("alwaysInvalidate", "Freshness, invalidate", true),
            new Row("alwaysUpdate", "Freshness, update", true),
            new Row("adaptive", "Freshness, adaptive", true)),
        List.of(
            List.of(
                panel(LOAD_TITLE, "healthy", LOAD, "healthy"),
                panel("Median read, µs", "healthy", "p50Micros", "healthy"),
                panel(STALENESS_TITLE, "stream stalled", STALENESS, "streamStalled", "healthy"),
                panel(LOAD_TITLE, "stream stalled", LOAD, "streamStalled", "healthy"))));
  }

  private String grid() {
    return BarChart.of(
        "Database load and staleness of Freshness and of three TTLs",
        List.of(
            new Row("ttl100ms", "TTL of 100 ms", false),
            new Row("ttl10s", "TTL of 10 s", false),
            new Row("ttl60s", "TTL of 60 s", false),
            new Row("freshness", "Freshness, T = 100 ms", true)),
        List.of(sizes(LOAD_TITLE, LOAD), sizes(STALENESS_TITLE, STALENESS)));
  }

  private List<Panel> sizes(String title, String figure) {
    return List.of(
        panel(title, "10,000 keys, all fit", figure, "all"),
        panel(title, "100,000 keys, half fit", figure, "half"),
        panel(title, "1,000,000 keys, a tenth fit", figure, "tenth"));
  }

  /** A panel shows the figure from the first of its tables that has the row. */
  private Panel panel(String title, String subtitle, String figure, String... tables) {
    return new Panel(
        title,
        subtitle,
        row ->
            Stream.of(tables)
                .map(table -> figures.get(table + "." + row + "." + figure))
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null));
  }
}
