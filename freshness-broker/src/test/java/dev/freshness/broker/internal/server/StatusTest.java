package dev.freshness.broker.internal.server;

import static dev.freshness.broker.internal.server.Clients.await;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.source.internal.SourceEvent;
import java.net.HttpURLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class StatusTest extends BrokerFixture {
  @Test
  void theStatusShowsCountsAndHotKeysWhileMetricsShowNoKeyOrAgentName() throws Exception {
    start("  hot: {table: hot, bound: 1h, costs: {update: 1, invalidate: 1, miss: 100}}\n");
    String key = "<b>\"secret\"</b>";
    WireAgent agent = new WireAgent(clients.channel(), "till-7", null).subscribe("hot");
    agent.watch(key);
    for (int i = 0; i < 5; i++) {
      source.change("hot", 10, key);
      agent.next(batch -> batch.getUpdatesCount() == 1);
      agent.send(Request.newBuilder().addReads(1));
    }
    agent.send(Request.newBuilder().setReport(Report.newBuilder().setHits(90).setStaleMisses(2)));
    agent.watch("other");

    JsonNode status = clients.status();
    JsonNode hot = status.at("/keyspaces/2");
    assertThat(hot.get("state").asText()).isEqualTo("proven");
    assertThat(hot.get("updates").asLong()).isEqualTo(5);
    assertThat(hot.get("readsSaved").asLong()).isEqualTo(90);
    assertThat(hot.at("/costs/miss").asDouble()).isEqualTo(100);
    assertThat(hot.at("/hotKeys/0/key").asText()).isEqualTo(key);
    assertThat(hot.at("/hotKeys/0/decision").asText()).isEqualTo("update");
    assertThat(status.at("/keyspaces/0/state").asText()).isEqualTo("idle");
    assertThat(status.at("/agents/0/name").asText()).isEqualTo("till-7");
    assertThat(status.at("/source/retainedLogBytes").asLong()).isEqualTo(4096);
    assertThat(status.at("/source/unreadableRecords").asLong()).isEqualTo(2);
    assertThat(clients.metric("reads_total{keyspace=\"hot\",result=\"stale_miss\"}")).isEqualTo(2);
    assertThat(clients.get("/metrics").body()).doesNotContain("secret", "till-7");
  }

  @Test
  void aKeyspaceAndItsAgentsAreOnTtlWithTheReason() throws Exception {
    start("  quick: {table: quick, bound: 50ms}\n");
    clients.agent().subscribe("quick");

    source.emit(new SourceEvent.Broken("prices", "the table is gone"));
    source.stalled = true;

    await().until(() -> clients.status().at("/keyspaces/2/watermarkAgeSeconds").asDouble() > 0.5);
    JsonNode status = clients.status();
    assertThat(status.at("/keyspaces/1/reason").asText()).isEqualTo("the table is gone");
    assertThat(status.at("/keyspaces/2/state").asText()).isEqualTo("ttl");
    assertThat(status.at("/agents/0/state").asText()).isEqualTo("ttl");
    assertThat(clients.metric("on_ttl{keyspace=\"quick\"}")).isEqualTo(1);
  }

  @Test
  void theDashboardNeedsNothingButTheAdminPort() throws Exception {
    start("");

    assertThat(clients.request("/").getHeaderField("Content-Security-Policy"))
        .startsWith("default-src 'self'");
    List<String> links =
        Pattern.compile("(?:src|href)=\"(?!data:)(.*?)\"")
            .matcher(clients.get("/").body())
            .results()
            .map(link -> link.group(1))
            .toList();
    assertThat(links).contains("dashboard.js").noneMatch(link -> link.contains("//"));
    for (String link : links) {
      assertThat(clients.get(link).code()).as(link).isEqualTo(200);
    }
    assertThat(clients.get("/dashboard.js").body()).doesNotContain("innerHTML");
    assertThat(clients.get("/other").code()).isEqualTo(404);
    HttpURLConnection delete = clients.request("/api/status");
    delete.setRequestMethod("DELETE");
    assertThat(delete.getResponseCode()).isEqualTo(405);
  }

  @Test
  void theManualListsEveryMetricAndTheAlertsUseOnlyThose() throws Exception {
    start("  slo: {table: slo, bound: 1s, slo: {max-stale-miss-ratio: 0.1}}\n");
    clients.agent().subscribe("slo");
    List<String> served = metricNames(clients.get("/metrics").body());

    assertThat(metricNames(Files.readString(Path.of("../docs/operations.md"))))
        .containsExactlyInAnyOrderElementsOf(served);
    assertThat(metricNames(Files.readString(Path.of("../cli/src/dist/share/alerts.yaml"))))
        .isNotEmpty()
        .isSubsetOf(served);
  }

  private static List<String> metricNames(String text) {
    return Pattern.compile("freshness_broker_\\w+")
        .matcher(text)
        .results()
        .map(MatchResult::group)
        .distinct()
        .toList();
  }
}
