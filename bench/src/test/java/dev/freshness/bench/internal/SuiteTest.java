package dev.freshness.bench.internal;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.bench.internal.report.ReportCommand;
import dev.freshness.harness.internal.Verdict;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Consumer;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;
import picocli.CommandLine.Command;

class SuiteTest {
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  @Command(name = "peers")
  private static final class Given extends Suite {
    private final Consumer<Figures> body;

    Given(Consumer<Figures> body) {
      this.body = body;
    }

    @Override
    protected void run(Figures figures) {
      body.accept(figures);
    }
  }

  private int run(Object command, String... arguments) {
    return new CommandLine(command)
        .setOut(new PrintWriter(out))
        .setErr(new PrintWriter(err))
        .execute(arguments);
  }

  @Test
  void aMissedTargetIsShownButDoesNotFailTheRun() {
    assertThat(run(new Given(figures -> figures.put("ratio", 1.2345, Goal.atMost(1.1))))).isZero();
    assertThat(out.toString()).matches("ratio +1.23  at most 1.1: MISSED\\R");
  }

  @Test
  void aReadOverTheBoundFailsTheRunAndIsStillReported() throws IOException {
    Verdict breach = new Verdict(10, 1, 0, Duration.ofSeconds(1), "key 0");
    assertThat(run(new Given(figures -> figures.put(breach)), "--json")).isOne();
    assertThat(new ObjectMapper().readTree(out.toString()).get("figures").toString())
        .isEqualTo("{\"reads\":10,\"readsOverBound\":1,\"readsBackwards\":0}");
    assertThat(err.toString()).contains("failed: readsOverBound is 1");
  }

  @Test
  void aRunThatJudgedNoReadFails() {
    Verdict none = new Verdict(0, 0, 0, Duration.ZERO, "");
    assertThat(run(new Given(figures -> figures.put(none)))).isOne();
  }

  @Test
  void stolenTimeIsAShareOfAllTheTimeOfARun() {
    StolenTime start = StolenTime.parse("cpu  100 0 10 50 1 0 2 7 40 0");
    StolenTime end = StolenTime.parse("cpu  150 0 20 65 1 0 2 32 90 0");

    assertThat(end.since(start)).isEqualTo(", with 25% steal time");
    assertThat(start.since(start)).isEmpty();
  }

  @Test
  void aReportReplacesItsOwnTablesAndDrawsTheChart(@TempDir Path directory) throws Exception {
    run(
        new Given(
            figures -> {
              figures.put("ratio", 12, Goal.atLeast(20));
              figures.put("healthy.redis.p50Micros", 57.04);
              figures.put("healthy.adaptive.p50Micros", 0.1);
            }),
        "--json");
    Path result = Files.writeString(directory.resolve("peers.json"), out.toString());
    String others = "<!-- end -->\n<!-- figures: hit -->\nkept\n<!-- end -->\n";
    Path page =
        Files.writeString(directory.resolve("page.md"), "<!-- figures: peers -->\nold\n" + others);

    assertThat(run(new ReportCommand(), "--page", page.toString(), result.toString())).isZero();

    assertThat(Files.readString(page))
        .contains("| `ratio` | 12 | at least 20: **missed** |")
        .contains("| `healthy` | `p50Micros` |\n| --- | --: |\n| `redis` | 57 |\n")
        .doesNotContain("old")
        .endsWith(others);
    var chart =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(directory.resolve("performance.svg").toFile());
    assertThat(chart.getDocumentElement().getTextContent()).contains("Redis cache-aside", "57");
  }
}
