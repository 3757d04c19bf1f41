package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.cli.internal.Main;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ChildProcess;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DemoTest {
  private static List<String> demo(String... arguments) {
    List<String> command =
        new ArrayList<>(ChildProcess.java(BrokerProcess.SHORT_LIVED, BrokerProcess.MAIN, "demo"));
    command.addAll(List.of(arguments));
    return command;
  }

  @Test
  void agentsKeepTheBoundThroughTheOutageWhereALongTtlDoesNot(@TempDir Path directory)
      throws IOException {
    Path stdout = directory.resolve("stdout");
    List<String> command = new ArrayList<>(List.of("sh", "-c", "exec \"$@\" >\"$0\"", "" + stdout));
    command.addAll(demo("--duration", "7s", "--json"));
    try (ChildProcess demo = ChildProcess.start(command, Map.of())) {
      assertThat(demo.awaitExit()).as(demo.output()).isZero();
      assertThat(demo.output())
          .contains("Dashboard: http://127.0.0.1:")
          .containsPattern("broker cut +on TTL");
    }

    JsonNode report =
        new ObjectMapper()
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .readTree(stdout.toFile());
    assertThat(report.required("promiseKept").asBoolean()).isTrue();
    JsonNode agent = line(report, "products", "agent 1");
    assertThat(agent.required("readsOverBound").asLong()).isZero();
    assertThat(agent.required("updates").asLong()).isPositive();
    assertThat(agent.required("reads")).isEqualTo(line(report, "products", "TTL = T").get("reads"));
    assertThat(line(report, "products", "TTL = 60 s").required("readsOverBound").asLong())
        .isPositive();
    assertThat(report.requiredAt("/steady/brokerQueries").asLong()).isPositive();
    assertThat(report.requiredAt("/steady/agentDatabaseReads").asLong())
        .isLessThan(report.requiredAt("/steady/ttlDatabaseReads").asLong());
  }

  private static JsonNode line(JsonNode report, String table, String cache) {
    return report
        .required("caches")
        .valueStream()
        .filter(line -> line.get("table").asText().equals(table))
        .filter(line -> line.get("cache").asText().equals(cache))
        .findFirst()
        .orElseThrow();
  }

  /** SIGTERM takes the path of Ctrl-C, which a build that runs in the background would ignore. */
  @Test
  void aDemoThatIsStoppedLeavesNoProcessAndNoData() throws IOException {
    try (ChildProcess demo = ChildProcess.start(demo("--duration", "1h"), Map.of())) {
      demo.await("the shop to open", () -> demo.output().contains("Dashboard"));
      List<ProcessHandle> processes = new ArrayList<>(demo.handle().descendants().toList());
      Path cluster =
          processes.stream()
              .flatMap(child -> child.info().arguments().stream())
              .map(arguments -> Path.of(arguments[arguments.length - 1]))
              .findFirst()
              .orElseThrow();
      String pid = Files.readAllLines(cluster.resolve("data/postmaster.pid")).get(0);
      processes.add(ProcessHandle.of(Long.parseLong(pid)).orElseThrow());

      demo.stop();

      assertThat(demo.output()).doesNotContain("Exception");
      assertThat(cluster).doesNotExist();
      // A process that has exited has no command, even before it is reaped.
      Eventually.holds(() -> assertThat(processes).allMatch(p -> p.info().command().isEmpty()));
    }
  }

  @Test
  void aDurationTooShortForTheOutageIsRefused() {
    StringWriter err = new StringWriter();
    int status =
        Main.commandLine().setErr(new PrintWriter(err)).execute("demo", "--duration", "1s");
    assertThat(status).isEqualTo(2);
    assertThat(err.toString()).contains("--duration must be from 5s");
  }
}
