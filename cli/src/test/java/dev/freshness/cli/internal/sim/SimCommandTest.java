package dev.freshness.cli.internal.sim;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.cli.internal.Main;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SimCommandTest {
  private static final String TRACE = "time,key,op\n0,a,read\n0.5,a,write\n1,a,read\n2.5,a,read\n";

  @TempDir Path folder;
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  @BeforeEach
  void writeTrace() throws IOException {
    Files.writeString(folder.resolve("trace"), TRACE);
  }

  /** A word that starts with @ names a file in the test's folder. */
  private int sim(String arguments) {
    String[] words =
        Arrays.stream(("sim " + arguments).split(" "))
            .map(word -> word.startsWith("@") ? folder.resolve(word.substring(1)).toString() : word)
            .toArray(String[]::new);
    return Main.commandLine()
        .setOut(new PrintWriter(out))
        .setErr(new PrintWriter(err))
        .execute(words);
  }

  private String prose() {
    return out.toString().replaceAll("\\s+", " ");
  }

  @Test
  void jsonHasOneResultForEachPolicyAndBoundAtTheGivenCosts() throws IOException {
    assertThat(sim("--trace @trace --bound 1s,2s --costs u=3,i=2,m=7 --json --csv @csv")).isZero();
    JsonNode results = new ObjectMapper().readTree(out.toString()).get("results");
    assertThat(results.findValuesAsText("policy").subList(0, 7))
        .containsExactly(
            "ttl-expiry",
            "ttl-polling",
            "update",
            "invalidate",
            "adaptive-paper",
            "adaptive",
            "optimal");
    assertThat(results.findValues("freshnessCost"))
        .extracting(JsonNode::asInt)
        .containsExactly(14, 14, 3, 9, 9, 3, 3, 7, 7, 3, 9, 3, 3, 3, 3, 9, 3, 9);
    assertThat(results.findValuesAsText("policy")).endsWith("watched-update", "watched-invalidate");
    assertThat(results.get(13).get("boundSeconds").asDouble()).isEqualTo(2);

    List<String> csv = Files.readAllLines(folder.resolve("csv"));
    assertThat(csv).hasSize(19);
    assertThat(csv.get(0).split(",")).containsExactlyElementsOf(results.get(0)::fieldNames);
    assertThat(csv.get(4)).startsWith("invalidate,1,,3,1,0,1,0,1,1,9,3,0.5,");
  }

  @Test
  void theReportLeadsWithAdviceBesideThePresentTtlAndEndsWithThePaper() {
    assertThat(sim("--workload mix --requests 20000 --bound 10ms,1s --ttl 60s --slo 5% --progress"))
        .isZero();
    assertThat(prose())
        .startsWith("mix (synthetic) 20,000 requests")
        .containsSubsequence(
            "With `bound: 10ms`, use `policy: adaptive`. It makes",
            "database reads a second at a hit ratio of",
            "Your TTL of 1m makes",
            "meets the SLO",
            "database reads/s",
            "your TTL",
            "policy: invalidate",
            "model C_F",
            "blind update update");
    assertThat(err.toString()).contains("] 81%");
  }

  @Test
  void theAdviceSaysSoWhenAPlainTtlIsCheaper() {
    assertThat(sim("--trace @trace --bound 2s --costs u=20")).isZero();
    assertThat(prose()).contains("a plain TTL of that length costs no more");
  }

  @Test
  void theAdviceNamesAFixedModeWhereThatIsCheapest() throws IOException {
    Files.writeString(
        folder.resolve("once"), "time,key,op\n0,a,read\n0.5,b,read\n3,a,read\n4,b,write");
    assertThat(sim("--trace @once")).isZero();
    assertThat(prose()).contains("use `policy: invalidate`");
  }

  @Test
  void noBoundIsAdvisedThatIsFinerThanTheTimes() throws IOException {
    Files.writeString(folder.resolve("coarse"), TRACE.replace(".5", ""));
    assertThat(sim("--trace @coarse --bound 100ms,1s --time-unit s")).isZero();
    assertThat(prose())
        .contains("steps of 1s, too coarse", "No advice for 100ms", "With `bound: 1s`")
        .doesNotContain("`bound: 100ms`", "choosing the tighter");
  }

  @Test
  void theSpanAndTheRateThatWereAssumedAreShown() throws IOException {
    Files.writeString(folder.resolve("odd"), "0|k|fetch\n500|k|store\n2000|k|fetch");
    assertThat(
            sim(
                "--trace @odd --columns time=1,key=2,op=3 --time-unit ms --read-ops fetch --write-ops store"))
        .isZero();
    assertThat(prose()).contains("over 2 s, 1.5 a second, with the times read as milliseconds");
  }

  @Test
  void theHtmlReportStandsAloneAndKeepsAFilesNameAsText() throws IOException {
    Files.writeString(folder.resolve("a&b'c"), TRACE);
    assertThat(sim("--trace @a&b'c --capacity 1KiB --eviction lru,GDSF --html @html")).isZero();
    assertThat(Files.readString(folder.resolve("html")))
        .contains("a&amp;b&#39;c", "<svg", "byte hit ratio", "gdsf")
        .doesNotContain("a&b", "NaN", "Infinity", "<script", "http:", "https:")
        .containsPattern("<h2>Advice</h2>\n<ul>\n(<li>.*</li>\n)+</ul>\n<h2>Your choices");
  }

  @Test
  void oneCommandDrawsThePapersFigures() throws IOException {
    assertThat(sim("--figures @html --requests 3000 --trace @trace")).isZero();
    assertThat(Files.readString(folder.resolve("html")))
        .contains("Figure 2", "Figure 3", "Figure 5", "Figure 6", "<figcaption>trace:", "model")
        .doesNotContain("NaN", "Infinity");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--json                                  | give --trace FILE or --workload NAME",
        "--trace @absent                         | absent: no such file",
        "--trace @trace --workload mix           | not both",
        "--trace @trace --keys 5                 | go with --workload",
        "--trace @trace --rate 5                 | has its own times",
        "--trace @trace --csv @trace             | is the trace",
        "--trace @trace --html @absent/html      | its folder does not exist",
        "--trace @trace --bound 0s               | --bound must be from 1ms to 24h",
        "--trace @trace --bound 1                | with a unit",
        "--trace @trace --costs u=4,x=1          | but found 'x=1'",
        "--trace @trace --costs u=NaN            | --costs: u: expected a number",
        "--trace @trace --costs m=-1             | --costs: m must be from 0",
        "--trace @trace --slo 5                  | --slo must be from 0 to 1",
        "--trace @trace --agents 0               | --agents must be from 1",
        "--trace @trace --policy best            | expected one of ttl-expiry",
        "--trace @trace --eviction lfu           | needs a --capacity",
        "--trace @trace --capacity 0             | expected entries",
        "--trace @trace --ttl 0s                 | --ttl must be from 1ms to 24h",
        "--trace @trace --columns key=0          | a number from 1",
        "--trace @trace --columns user=2         | expected the likes of time=1",
        "--trace @trace --columns time=1,key=2,op=9 | no line that fits --columns",
        "--trace @trace --time-unit weeks        | expected one of s, ms",
        "--trace @trace --read-ops x --write-ops X | has two meanings",
        "--workload mix --time-unit ms           | go with --trace",
        "--workload orders --keys 5              | do not go with orders",
        "--workload zipf                         | expected one of poisson",
        "--workload mix --reads 0.5              | two shares",
        "--workload mix --zipf NaN               | --zipf must be",
        "--figures @html --agents 5              | --agents does not go with --figures",
      })
  void wrongUsageIsNamedWithoutAStackTrace(String arguments, String message) throws IOException {
    assertThat(sim(arguments)).isEqualTo(2);
    assertThat(err.toString()).contains(message).doesNotContain("\tat ");
    assertThat(out.toString()).isEmpty();
    assertThat(Files.readString(folder.resolve("trace"))).isEqualTo(TRACE);
  }
}
