package dev.freshness.sim.internal.report;

import dev.freshness.sim.internal.replay.Outcome;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.report.Table.Column;
import java.util.List;
import java.util.function.Function;

/** The report for a terminal. */
public final class TextReport {
  private static final int PROSE_WIDTH = 100;

  private TextReport() {}

  public static String of(String title, Outcome outcome) {
    StringBuilder text = new StringBuilder(title).append('\n');
    text.append(wrapped("", Words.summary(outcome)));
    outcome.notes().forEach(note -> text.append(wrapped("! ", note)));
    text.append("\nAdvice\n");
    Advice.on(outcome).forEach(advice -> text.append(wrapped("- ", advice)));
    append(text, Table.ofChoices(outcome));
    append(text, Table.ofAll(outcome));
    return text.toString();
  }

  private static void append(StringBuilder text, Table table) {
    if (table.rows().isEmpty()) {
      return;
    }
    List<Column> columns = table.columns();
    int[] widths = columns.stream().mapToInt(column -> width(column, table.rows())).toArray();
    text.append('\n').append(table.heading()).append('\n');
    text.append(line(columns, widths, Column::heading));
    for (int row = 0; row < table.rows().size(); row++) {
      Result result = table.rows().get(row);
      text.append(table.startsGroup(row) ? "\n" : "");
      text.append(line(columns, widths, column -> column.cell().apply(result)));
    }
    text.append('\n').append(wrapped("", table.legend()));
  }

  private static int width(Column column, List<Result> results) {
    return results.stream()
        .mapToInt(result -> column.cell().apply(result).length())
        .reduce(column.heading().length(), Math::max);
  }

  private static String line(List<Column> columns, int[] widths, Function<Column, String> cells) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < widths.length; i++) {
      String cell = cells.apply(columns.get(i));
      String padding = " ".repeat(widths[i] - cell.length());
      line.append(columns.get(i).numeric() ? padding + cell : cell + padding).append("  ");
    }
    return line.toString().stripTrailing() + "\n";
  }

  private static String wrapped(String bullet, String prose) {
    StringBuilder text = new StringBuilder(bullet);
    String rest = prose;
    while (rest.length() > PROSE_WIDTH - bullet.length()) {
      int space = rest.lastIndexOf(' ', PROSE_WIDTH - bullet.length());
      if (space <= 0) {
        break;
      }
      text.append(rest, 0, space).append('\n').append(" ".repeat(bullet.length()));
      rest = rest.substring(space + 1);
    }
    return text.append(rest).append('\n').toString();
  }
}
