package dev.freshness.sim.internal.report;

import static dev.freshness.sim.internal.report.Page.escape;

import com.google.errorprone.annotations.FormatMethod;
import dev.freshness.sim.internal.report.Axis.Measure;
import java.util.List;
import java.util.Locale;

/** Charts as inline SVG. A style is a number from 0 to 9 that picks a colour and a marker. */
final class Charts {
  static final Measure COST = new Measure("C'_F, freshness cost", true, Words::number);
  static final Measure STALE = new Measure("C'_S, stale misses", false, Words::percent);

  private static final int WIDTH = 520;
  private static final List<String> MARKERS =
      List.of(
          "m-3,-3h6v6h-6z",
          "m0,-4.5l4.5,4.5l-4.5,4.5l-4.5,-4.5z",
          "m0,-4.5l4.5,8h-9z",
          "m0,4.5l4.5,-8h-9z",
          "m-3.5,0a3.5,3.5 0 1 0 7,0a3.5,3.5 0 1 0 -7,0");

  private Charts() {}

  record Bar(String name, int style, double value) {}

  /** A line with one value for each bound. */
  record Line(String name, int style, boolean dashed, List<Double> values) {}

  static String bars(String caption, Measure measure, List<Bar> bars) {
    int left = 125;
    int span = WIDTH - left - 75;
    int bottom = 8 + 24 * bars.size();
    Axis axis = measure.over(bars.stream().mapToDouble(Bar::value));
    StringBuilder svg = new StringBuilder();
    for (double tick : axis.ticks()) {
      double x = left + span * axis.place(tick);
      svg.append(format("<path class='grid' d='M%.1f,4V%d'/>", x, bottom));
      svg.append(text(x, bottom + 15, "middle", measure.label().apply(tick)));
    }
    int y = 10;
    for (Bar bar : bars) {
      double length = span * axis.place(bar.value);
      svg.append(text(left - 8, y + 12, "end", bar.name));
      svg.append(
          format(
              "<rect x='%d' y='%d' width='%.1f' height='16' fill='var(--c%d)'/>",
              left, y, length, bar.style));
      svg.append(text(left + length + 5, y + 12, "start", measure.label().apply(bar.value)));
      y += 24;
    }
    return figure(caption, measure, bottom + 22, svg, "");
  }

  /** Draws lines over two or more bounds, which are in seconds and in rising order. */
  static String lines(String caption, Measure measure, List<Double> bounds, List<Line> lines) {
    int left = 70;
    int right = WIDTH - 25;
    int top = 12;
    int bottom = 230;
    Axis across = new Axis(true, bounds.get(0), bounds.get(bounds.size() - 1), bounds);
    Axis up = measure.over(lines.stream().flatMap(it -> it.values.stream()).mapToDouble(it -> it));
    StringBuilder svg = new StringBuilder();
    for (double tick : up.ticks()) {
      double y = bottom - (bottom - top) * up.place(tick);
      svg.append(format("<path class='grid' d='M%d,%.1fH%d'/>", left, y, right));
      svg.append(text(left - 9, y + 4, "end", measure.label().apply(tick)));
    }
    double labelled = Double.NEGATIVE_INFINITY;
    for (double bound : bounds) {
      double x = left + (right - left) * across.place(bound);
      if (x - labelled >= 45) {
        labelled = x;
        svg.append(text(x, bottom + 19, "middle", Words.bound(bound)));
      }
    }
    svg.append(text((left + right) / 2.0, bottom + 36, "middle", "bound T"));

    StringBuilder key = new StringBuilder("<div class='key'>");
    for (Line line : lines) {
      StringBuilder path = new StringBuilder();
      for (int i = 0; i < bounds.size(); i++) {
        if (up.logarithmic() && line.values.get(i) == 0) {
          continue;
        }
        double x = left + (right - left) * across.place(bounds.get(i));
        double y = bottom - (bottom - top) * up.place(line.values.get(i));
        path.append(format("%s%.1f,%.1f", path.isEmpty() ? "M" : "L", x, y));
        svg.append(
            marker(line, x, y, line.name + ": " + measure.label().apply(line.values.get(i))));
      }
      svg.append(stroke(line, path.toString()));
      key.append("<span><svg viewBox='0 0 26 12' aria-hidden='true'>")
          .append(stroke(line, "M0,6H26"))
          .append(marker(line, 13, 6, line.name))
          .append("</svg> ")
          .append(escape(line.name))
          .append("</span>");
    }
    return figure(caption, measure, bottom + 42, svg, key + "</div>");
  }

  private static String stroke(Line line, String path) {
    return format(
        "<path d='%s' fill='none' stroke='var(--c%d)' stroke-width='2' stroke-dasharray='%s'/>",
        path, line.style, line.dashed ? "5 4" : "none");
  }

  private static String marker(Line line, double x, double y, String tip) {
    return line.dashed
        ? ""
        : format(
            "<path d='M%.1f,%.1f%s' fill='var(--c%d)'><title>%s</title></path>",
            x, y, MARKERS.get(line.style % MARKERS.size()), line.style, escape(tip));
  }

  private static String text(double x, double y, String anchor, String text) {
    return format("<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>", x, y, anchor, escape(text));
  }

  private static String figure(
      String caption, Measure measure, int height, CharSequence svg, String key) {
    String name = measure.name() + (measure.logarithmic() ? " (log scale)" : "");
    return format(
        "<figure><figcaption>%s: %s</figcaption>"
            + "<svg viewBox='0 0 %d %d' role='img' aria-label='%s'>%s</svg>%s</figure>",
        escape(caption), Page.prose(name), WIDTH, height, escape(caption + ": " + name), svg, key);
  }

  @FormatMethod
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
