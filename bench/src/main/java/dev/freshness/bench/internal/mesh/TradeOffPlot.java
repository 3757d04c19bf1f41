package dev.freshness.bench.internal.mesh;

import dev.freshness.bench.internal.mesh.Setup.Family;
import dev.freshness.bench.internal.mesh.ValueService.Counts;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;

/** Draws wrong answers against saved calls, with a mark for each configuration and phase shift. */
final class TradeOffPlot {
  private static final int LEFT = 70;
  private static final int TOP = 30;
  private static final int WIDTH = 660;
  private static final int HEIGHT = 420;

  private final StringBuilder svg = new StringBuilder();

  private TradeOffPlot() {}

  static String draw(Map<Setup, List<Counts>> results) {
    TradeOffPlot plot = new TradeOffPlot();
    plot.add(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 800 510' font-family='sans-serif'"
            + " font-size='12'>");
    plot.add("<title>Wrong answers against calls saved in the value service</title>");
    plot.add("<rect width='800' height='510' fill='white'/>");
    plot.axes();
    // The ranges that the paper gives in its text.
    plot.paper(0.84, 0.86, 0.12, 0.26);
    plot.paper(0.03, 0.30, 0, 0.03);
    results.keySet().stream()
        .filter(setup -> !setup.roundsToNearest())
        .forEach(setup -> plot.series(setup, Objects.requireNonNull(results.get(setup))));
    plot.legend();
    plot.add("</svg>");
    return plot.svg.toString();
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void add(String format, Object... arguments) {
    svg.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }

  private static double x(double reduction) {
    return LEFT + WIDTH * reduction;
  }

  /** On a square-root scale, as the small fractions are the ones that matter. */
  private static double y(double errorFraction) {
    return TOP + HEIGHT * (1 - Math.sqrt(errorFraction));
  }

  private void axes() {
    for (int percent = 0; percent <= 100; percent += 20) {
      double x = x(percent / 100.0);
      add("<path d='M%.1f %dv%d' stroke='#e4e4e4'/>", x, TOP, HEIGHT);
      text(x, TOP + HEIGHT + 20, "middle", "black", percent + "%");
    }
    for (int percent : List.of(0, 1, 3, 10, 25, 50, 75, 100)) {
      double y = y(percent / 100.0);
      add("<path d='M%d %.1fh%d' stroke='#e4e4e4'/>", LEFT, y, WIDTH);
      text(LEFT - 10, y + 4, "end", "black", percent + "%");
    }
    text(x(0.5), TOP + HEIGHT + 44, "middle", "black", "Queries answered by the cache");
    add(
        "<text transform='translate(20 %d) rotate(-90)' text-anchor='middle'>"
            + "Wrong answers (square-root scale)</text>",
        TOP + HEIGHT / 2);
  }

  private void paper(double fromX, double toX, double fromY, double toY) {
    band(x(fromX), y(toY), x(toX) - x(fromX), y(fromY) - y(toY));
  }

  private void band(double x, double y, double width, double height) {
    add(
        "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='#888' opacity='0.3'/>",
        x, y, width, height);
  }

  private void series(Setup setup, List<Counts> phases) {
    StringBuilder points = new StringBuilder();
    for (Counts phase : phases) {
      double x = x(phase.reduction());
      double y = y(phase.errorFraction());
      points.append(String.format(Locale.ROOT, "%.1f,%.1f ", x, y));
      mark(setup.family(), x, y);
    }
    String colour = colour(setup.family());
    add("<polyline points='%s' fill='none' stroke='%s' opacity='0.4'/>", points, colour);
    // Beside the last phase shift, except in the crowded corner.
    Counts last = phases.get(phases.size() - 1);
    Counts labelled =
        setup.family() == Family.UPDATE_RISK && last.reduction() > 0.99 ? phases.get(0) : last;
    double drop = setup.family() == Family.ADAPTIVE || labelled.wrong() == 0 ? -3 : 4;
    text(
        x(labelled.reduction()) + 8,
        y(labelled.errorFraction()) + drop,
        "start",
        colour,
        setup.parameter());
  }

  private void mark(Family family, double x, double y) {
    String shape =
        switch (family) {
          case STATIC -> "m-3.5 -3.5h7v7h-7z";
          case ADAPTIVE -> "m0 -4.5l4.5 8h-9z";
          case UPDATE_RISK -> "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z";
          case BOUND -> "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0z";
        };
    add("<path d='M%.1f %.1f%s' fill='%s'/>", x, y, shape, colour(family));
  }

  private static String colour(Family family) {
    return switch (family) {
      case STATIC -> "#444444";
      case ADAPTIVE -> "#d55e00";
      case UPDATE_RISK -> "#0072b2";
      case BOUND -> "#009e73";
    };
  }

  private void legend() {
    double y = TOP + 18;
    for (Family family : Family.values()) {
      mark(family, LEFT + 20, y);
      String name =
          switch (family) {
            case STATIC -> "Static TTL";
            case ADAPTIVE -> "Adaptive TTL, by α";
            case UPDATE_RISK -> "Update-risk TTL, by ρ";
            case BOUND -> "Bound to a keyspace, by its bound";
          };
      text(LEFT + 34, y + 4, "start", "black", name);
      y += 18;
    }
    band(LEFT + 13, y - 5, 14, 10);
    text(LEFT + 34, y + 4, "start", "black", "The paper: static 1 s, and both estimates at 0.1");
  }

  private void text(double x, double y, String anchor, String colour, String text) {
    add("<text x='%.1f' y='%.1f' text-anchor='%s' fill='%s'>%s</text>", x, y, anchor, colour, text);
  }
}
