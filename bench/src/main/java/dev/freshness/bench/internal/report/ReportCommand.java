package dev.freshness.bench.internal.report;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.bench.internal.Result;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.cli.internal.ExitStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Replaces the tables of the given results, and leaves the rest of the page as it is. */
@Command(name = "report", description = "Not a suite: writes suites' JSON into the docs.")
public final class ReportCommand implements Callable<Integer> {
  @Parameters(
      arity = "1..*",
      paramLabel = "NAME.json",
      description = "What --json printed. NAME says which of the page's tables it replaces.")
  private List<Path> files;

  @Option(
      names = "--page",
      defaultValue = "docs/performance.md",
      description = "The default is ${DEFAULT-VALUE}. Charts are written beside it.")
  private Path page;

  @Override
  public Integer call() throws IOException {
    if (!Files.isRegularFile(page)) {
      throw CommandException.badInput(page + " is no file; name the page with --page");
    }
    String text = Files.readString(page);
    Map<String, String> charts = new HashMap<>();
    for (Path file : files) {
      Result result = read(file);
      String name = String.valueOf(file.getFileName()).replaceFirst("\\.json$", "");
      text = replace(text, name, Tables.of(result));
      charts.putAll(Charts.of(result));
    }
    Files.writeString(page, text);
    for (Map.Entry<String, String> chart : charts.entrySet()) {
      Files.writeString(page.resolveSibling(chart.getKey()), chart.getValue());
    }
    return ExitStatus.SUCCESS;
  }

  private static Result read(Path file) {
    try {
      Result result = new ObjectMapper().readValue(file.toFile(), Result.class);
      if (result != null && result.figures() != null && result.goals() != null) {
        return result;
      }
    } catch (IOException e) {
      throw CommandException.badInput("cannot read " + file + ": " + e.getMessage());
    }
    throw CommandException.badInput(file + " is not what a suite prints with --json");
  }

  private String replace(String text, String name, String tables) {
    String opening = "<!-- figures: " + name + " -->\n";
    int start = text.indexOf(opening);
    int end = text.indexOf("<!-- end -->", start);
    if (start < 0 || end < 0) {
      throw CommandException.badInput(
          "%s has no place for %s; add the lines %s and <!-- end -->"
              .formatted(page, name, opening.strip()));
    }
    return text.substring(0, start + opening.length()) + tables + text.substring(end);
  }
}
