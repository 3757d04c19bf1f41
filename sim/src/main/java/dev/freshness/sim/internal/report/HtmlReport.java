package dev.freshness.sim.internal.report;

import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Scenario;
import dev.freshness.sim.internal.replay.Strategy;
import dev.freshness.sim.internal.report.Axis.Measure;
import dev.freshness.sim.internal.report.Charts.Bar;
import dev.freshness.sim.internal.report.Charts.Line;
import dev.freshness.sim.internal.report.Table.Column;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.ToDoubleFunction;

/** The report for a browser: advice, the choices, and then the paper's terms. */
public final class HtmlReport {
  private HtmlReport() {}

  public static String of(String title, Outcome outcome) {
    Page page = new Page("What freshness costs on " + title);
    page.paragraph(Words.summary(outcome));
    if (!outcome.notes().isEmpty()) {
      page.list(outcome.notes());
    }
    page.heading("Advice");
    page.list(Advice.on(outcome));
    Table choices = Table.ofChoices(outcome);
    if (!choices.rows().isEmpty()) {
      page.heading(choices.heading());
      page.markup(table(choices));
      page.paragraph(choices.legend());
    }
    Table all = Table.ofAll(outcome);
    page.heading(all.heading());
    page.paragraph(all.legend());
    page.markup(table(all));
    page.heading("Cost and stale misses");
    boolean offTheChart = pollingIsOffTheChart(outcome);
    page.paragraph(
        "Lower is better. `policy: adaptive` is what a broker runs by default."
            + (offTheChart ? " Polling costs too much to be drawn; see the table." : ""));
    page.charts(policyCharts(outcome, offTheChart));
    if (outcome.scenario().capacity() != null) {
      page.heading("Eviction");
      page.paragraph("Higher is better. A stale miss counts as a miss.");
      page.charts(
          List.of(
              evictionChart(outcome, "hit ratio", Result::hitRatio),
              evictionChart(outcome, "byte hit ratio", Result::byteHitRatio)));
    }
    return page.finish();
  }

  /** Drawn with the others, it would squeeze them into one line. */
  private static boolean pollingIsOffTheChart(Outcome outcome) {
    double polling = 0;
    double others = 0;
    for (Result result : outcome.results()) {
      if (result.is(Strategy.TTL_POLLING)) {
        polling = Math.max(polling, result.freshnessCost());
      } else {
        others = Math.max(others, result.freshnessCost());
      }
    }
    return others > 0 && polling > 10 * others;
  }

  private static List<String> policyCharts(Outcome outcome, boolean withoutPolling) {
    Scenario scenario = outcome.scenario();
    int perEviction = scenario.bounds().size() * scenario.strategies().size();
    List<String> charts = new ArrayList<>();
    for (int first = 0; first < outcome.results().size(); first += perEviction) {
      List<Result> results =
          outcome.results().subList(first, first + perEviction).stream()
              .filter(result -> !(withoutPolling && result.is(Strategy.TTL_POLLING)))
              .toList();
      String eviction = results.get(0).eviction();
      String under = eviction == null ? "" : " under " + eviction;
      if (scenario.bounds().size() == 1) {
        charts.addAll(bars("At " + Words.bound(results.get(0).boundSeconds()) + under, results));
      } else {
        String caption = "By bound" + under;
        charts.add(lines(caption, Charts.COST, results, Result::normalizedFreshnessCost));
        charts.add(lines(caption, Charts.STALE, results, Result::staleMissRatio));
      }
    }
    return charts;
  }

  /** Returns the charts of C'_F and C'_S for the results at one bound. */
  static List<String> bars(String caption, List<Result> results) {
    return List.of(
        bars(caption, Charts.COST, results, Result::normalizedFreshnessCost),
        bars(caption, Charts.STALE, results, Result::staleMissRatio));
  }

  private static String bars(
      String caption, Measure measure, List<Result> results, ToDoubleFunction<Result> value) {
    List<Bar> bars =
        results.stream()
            .map(it -> new Bar(it.strategy().title(), style(it.policy()), value.applyAsDouble(it)))
            .toList();
    return Charts.bars(caption, measure, bars);
  }

  private static String lines(
      String caption, Measure measure, List<Result> results, ToDoubleFunction<Result> value) {
    List<Line> lines = new ArrayList<>();
    for (String policy : results.stream().map(Result::policy).distinct().toList()) {
      List<Double> values =
          results.stream()
              .filter(result -> result.policy().equals(policy))
              .sorted(Comparator.comparingDouble(Result::boundSeconds))
              .map(value::applyAsDouble)
              .toList();
      lines.add(new Line(Strategy.labelled(policy).title(), style(policy), false, values));
    }
    List<Double> bounds = results.stream().map(Result::boundSeconds).distinct().sorted().toList();
    return Charts.lines(caption, measure, bounds, lines);
  }

  private static int style(String policy) {
    return List.of(Strategy.values()).indexOf(Strategy.labelled(policy));
  }

  private static String evictionChart(
      Outcome outcome, String name, ToDoubleFunction<Result> value) {
    Result first = outcome.results().get(0);
    Result shown = outcome.beside(first, Strategy.ADAPTIVE).orElse(first);
    List<Bar> bars = new ArrayList<>();
    for (Result result : outcome.of(shown.strategy())) {
      if (result.boundSeconds() == shown.boundSeconds()) {
        String eviction = Objects.toString(result.eviction());
        bars.add(new Bar(eviction, style(shown.policy()), value.applyAsDouble(result)));
      }
    }
    String caption = shown.strategy().title() + " at " + Words.bound(shown.boundSeconds());
    return Charts.bars(caption, new Measure(name, false, Words::percent), bars);
  }

  private static String table(Table table) {
    List<Column> columns = table.columns();
    StringBuilder html = new StringBuilder("<div class='scroll'><table>\n<thead><tr>");
    columns.forEach(column -> html.append(cell("th", column, column.heading())));
    html.append("</tr></thead>\n<tbody>\n");
    for (int row = 0; row < table.rows().size(); row++) {
      Result result = table.rows().get(row);
      html.append("<tr class='")
          .append(table.startsGroup(row) ? "group " : "")
          .append(result.is(Strategy.ADAPTIVE) ? "ours" : "")
          .append("'>");
      columns.forEach(column -> html.append(cell("td", column, column.cell().apply(result))));
      html.append("</tr>\n");
    }
    return html + "</tbody>\n</table></div>";
  }

  private static String cell(String tag, Column column, String text) {
    return "<%s%s>%s</%s>"
        .formatted(tag, column.numeric() ? " class='n'" : "", Page.prose(text), tag);
  }
}
