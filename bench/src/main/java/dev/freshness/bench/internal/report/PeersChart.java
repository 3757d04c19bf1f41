package dev.freshness.bench.internal.report;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Result;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The {@code peers} suite as an SVG: a row for each contender, and a panel of bars per figure. */
final class PeersChart {
  private record Row(String name, String label, boolean ours) {}

  /** A panel shows the first of its phases that the contender has. */
  private record Panel(String title, String subtitle, String figure, List<String> phases) {}

  private static final List<Row> ROWS =
      List.of(
          new Row("noCache", "No cache", false),
          new Row("caffeineTtl", "Caffeine, TTL = T", false),
          new Row("redis", "Redis cache-aside", false),
          new Row("redisson", "Redisson local cache", false),
          new Row("hazelcast", "Hazelcast Near Cache", false),
          new Row("alwaysInvalidate", "Freshness, invalidate", true),
          new Row("alwaysUpdate", "Freshness, update", true),
          new Row("adaptive", "Freshness, adaptive", true));

  private static final List<String> HEALTHY = List.of("healthy");
  private static final List<String> STALLED = List.of("streamStalled", "healthy");
  private static final List<Panel> PANELS =
      List.of(
          new Panel("Database reads a second", "healthy", "databaseReadsPerSecond", HEALTHY),
          new Panel("Median read, µs", "healthy", "p50Micros", HEALTHY),
          new Panel("Worst staleness, ms", "stream stalled", "worstStalenessMillis", STALLED),
          new Panel(
              "Database reads a second", "stream stalled", "databaseReadsPerSecond", STALLED));

  private static final int LABEL_WIDTH = 165;
  private static final int PANEL_WIDTH = 190;
  private static final int LONGEST_BAR = 120;
  private static final int TOP = 56;
  private static final int ROW_HEIGHT = 26;

  private PeersChart() {}

  static String of(Result result) {
    int width = LABEL_WIDTH + PANELS.size() * PANEL_WIDTH;
    int height = TOP + ROWS.size() * ROW_HEIGHT + 10;
    StringBuilder svg = new StringBuilder();
    svg.append(
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%1$s" height="%2$s" viewBox="0 0 %1$s %2$s" \
        font-family="sans-serif" font-size="13" fill="#1f2328" role="img">
        <title>Freshness beside its peers, at a bound of 100 ms</title>
        <rect width="%1$s" height="%2$s" fill="#fff"/>
        """
            .formatted(width, height));
    for (int row = 0; row < ROWS.size(); row++) {
      text(svg, 10, top(row) + 13, "", ROWS.get(row).label);
    }
    for (int panel = 0; panel < PANELS.size(); panel++) {
      draw(svg, LABEL_WIDTH + panel * PANEL_WIDTH, PANELS.get(panel), result.figures());
    }
    return svg + "</svg>\n";
  }

  private static void draw(StringBuilder svg, int left, Panel panel, Map<String, Number> figures) {
    text(svg, left, 22, " font-weight=\"bold\"", panel.title);
    text(svg, left, 40, " fill=\"#59636e\"", panel.subtitle);
    double greatest =
        ROWS.stream()
            .map(row -> value(row, panel, figures))
            .filter(Objects::nonNull)
            .mapToDouble(Number::doubleValue)
            .reduce(Double.MIN_VALUE, Math::max);
    for (int i = 0; i < ROWS.size(); i++) {
      Number value = value(ROWS.get(i), panel, figures);
      if (value != null) {
        int length = (int) Math.max(1, Math.round(value.doubleValue() / greatest * LONGEST_BAR));
        svg.append(
            "<rect x=\"%s\" y=\"%s\" width=\"%s\" height=\"17\" fill=\"%s\"/>\n"
                .formatted(left, top(i), length, ROWS.get(i).ours ? "#0969da" : "#8c959f"));
        text(svg, left + length + 5, top(i) + 13, "", Figures.text(value));
      }
    }
  }

  private static @Nullable Number value(Row row, Panel panel, Map<String, Number> figures) {
    return panel.phases.stream()
        .map(phase -> figures.get(phase + "." + row.name + "." + panel.figure))
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }

  private static int top(int row) {
    return TOP + row * ROW_HEIGHT;
  }

  private static void text(StringBuilder svg, int x, int y, String attributes, String content) {
    svg.append("<text x=\"%s\" y=\"%s\"%s>%s</text>\n".formatted(x, y, attributes, content));
  }
}
