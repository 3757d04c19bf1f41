package dev.freshness.bench.internal.report;

import dev.freshness.bench.internal.Figures;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** An SVG with a row for each contender, and for each figure a panel of bars on its own scale. */
final class BarChart {
  record Row(String name, String label, boolean ours) {}

  /** Takes a row's figure from its name. A row without one gets no bar. */
  record Panel(String title, String subtitle, Function<String, @Nullable Number> figure) {}

  private static final int LABEL_WIDTH = 165;
  private static final int PANEL_WIDTH = 190;
  private static final int LONGEST_BAR = 120;
  private static final int HEADING_HEIGHT = 56;
  private static final int ROW_HEIGHT = 26;

  private final StringBuilder svg = new StringBuilder();
  private final List<Row> rows;

  private BarChart(List<Row> rows) {
    this.rows = rows;
  }

  /** Draws the bands of panels one below the other. */
  static String of(String title, List<Row> rows, List<List<Panel>> bands) {
    int bandHeight = HEADING_HEIGHT + rows.size() * ROW_HEIGHT + 10;
    BarChart chart = new BarChart(rows);
    chart.svg.append(
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%1$s" height="%2$s" viewBox="0 0 %1$s %2$s" \
        font-family="sans-serif" font-size="13" fill="#1f2328" role="img">
        <title>%3$s</title>
        <rect width="%1$s" height="%2$s" fill="#fff"/>
        """
            .formatted(
                LABEL_WIDTH + bands.get(0).size() * PANEL_WIDTH, bands.size() * bandHeight, title));
    for (int band = 0; band < bands.size(); band++) {
      chart.draw(band * bandHeight, bands.get(band));
    }
    return chart.svg + "</svg>\n";
  }

  private void draw(int top, List<Panel> band) {
    for (int row = 0; row < rows.size(); row++) {
      text(10, top + offset(row) + 13, "", rows.get(row).label);
    }
    for (int panel = 0; panel < band.size(); panel++) {
      draw(LABEL_WIDTH + panel * PANEL_WIDTH, top, band.get(panel));
    }
  }

  private void draw(int left, int top, Panel panel) {
    text(left, top + 22, " font-weight=\"bold\"", panel.title);
    text(left, top + 40, " fill=\"#59636e\"", panel.subtitle);
    double greatest =
        rows.stream()
            .map(row -> panel.figure.apply(row.name))
            .filter(Objects::nonNull)
            .mapToDouble(Number::doubleValue)
            .reduce(Double.MIN_VALUE, Math::max);
    for (int i = 0; i < rows.size(); i++) {
      Number value = panel.figure.apply(rows.get(i).name);
      if (value != null) {
        int length = (int) Math.max(1, Math.round(value.doubleValue() / greatest * LONGEST_BAR));
        svg.append(
            "<rect x=\"%s\" y=\"%s\" width=\"%s\" height=\"17\" fill=\"%s\"/>\n"
                .formatted(
                    left, top + offset(i), length, rows.get(i).ours ? "#0969da" : "#8c959f"));
        text(left + length + 5, top + offset(i) + 13, "", Figures.text(value));
      }
    }
  }

  private static int offset(int row) {
    return HEADING_HEIGHT + row * ROW_HEIGHT;
  }

  private void text(int x, int y, String attributes, String content) {
    svg.append("<text x=\"%s\" y=\"%s\"%s>%s</text>\n".formatted(x, y, attributes, content));
  }
}
