package dev.freshness.bench.internal.report;

import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Result;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A result as Markdown. A figure with a plain name is a line of the first table. One named {@code
 * row.column} or {@code table.row.column} is a cell of a later one.
 */
final class Tables {
  private Tables() {}

  static String of(Result result) {
    StringBuilder out = new StringBuilder("\n| Figure | Measured | Target |\n|---|--:|---|\n");
    Map<String, Map<String, Map<String, String>>> tables = new LinkedHashMap<>();
    result
        .figures()
        .forEach(
            (name, value) -> {
              Goal goal = result.goals().get(name);
              String[] parts = name.split("\\.", 3);
              if (parts.length == 1 || goal != null) {
                String target =
                    goal == null ? "" : goal + (goal.isMetBy(value) ? "" : ": **missed**");
                line(out, List.of(code(name), Figures.text(value), target));
              } else {
                tables
                    .computeIfAbsent(parts.length == 3 ? parts[0] : "", t -> new LinkedHashMap<>())
                    .computeIfAbsent(parts[parts.length - 2], row -> new LinkedHashMap<>())
                    .put(parts[parts.length - 1], Figures.text(value));
              }
            });
    tables.forEach((title, rows) -> matrix(out, title, rows));
    return "%s\nMeasured on %s%s.\n\n"
        .formatted(out, result.machine(), result.quick() ? ", with `--quick`" : "");
  }

  private static void matrix(
      StringBuilder out, String title, Map<String, Map<String, String>> rows) {
    List<String> columns =
        rows.values().stream().flatMap(row -> row.keySet().stream()).distinct().toList();
    out.append('\n');
    line(out, title.isEmpty() ? "" : code(title), columns.stream().map(Tables::code).toList());
    line(out, "---", Collections.nCopies(columns.size(), "--:"));
    rows.forEach(
        (name, cells) ->
            line(out, code(name), columns.stream().map(c -> cells.getOrDefault(c, "")).toList()));
  }

  private static void line(StringBuilder out, String first, List<String> rest) {
    List<String> cells = new ArrayList<>(List.of(first));
    cells.addAll(rest);
    line(out, cells);
  }

  private static void line(StringBuilder out, List<String> cells) {
    out.append("| ").append(String.join(" | ", cells)).append(" |\n");
  }

  private static String code(String name) {
    return "`" + name + "`";
  }
}
