package dev.freshness.broker.internal.server;

import static dev.freshness.broker.internal.server.Clients.await;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.source.internal.Capture;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReloadTest extends BrokerFixture {
  private Path file;

  @BeforeEach
  void writeFile(@TempDir Path directory) throws Exception {
    file = Files.writeString(directory.resolve("freshness.yaml"), FILE);
  }

  @Test
  void aTighterBoundReachesConnectedAgentsAndKeepsTheirWatches() throws Exception {
    start(BrokerConfig.read(file));
    broker.watch(file);
    WireAgent agent = clients.agent().subscribe("products");
    agent.watch("a");
    assertThat(clients.metric("bound_seconds{keyspace=\"prices\"}")).isEqualTo(2);

    String edited =
        FILE.replace(
                "2s, policy: update", "300ms, policy: update, slo: {max-stale-miss-ratio: 0.1}")
            .replace("prices", "stock");
    Files.move(Files.writeString(file.resolveSibling("new"), edited), file, ATOMIC_MOVE);

    assertThat(agent.until(batch -> batch.getDescription().getBoundNanos() == 300_000_000))
        .noneMatch(Batch::getLapse);
    clients.agent().subscribe("stock");
    source.change("products", 1, "a");
    agent.next(batch -> batch.getUpdatesCount() == 1);
    await()
        .untilAsserted(
            () ->
                assertThat(source.captures)
                    .extracting(Capture::keyspace)
                    .containsExactly("products", "stock"));
    assertThat(clients.metric("max_stale_miss_ratio{keyspace=\"products\"}")).isEqualTo(0.1);
    assertThat(clients.get("/metrics").body()).doesNotContain("prices");
  }

  @Test
  void aBadFileIsRefusedWholeUntilItIsMended() throws Exception {
    start(BrokerConfig.read(file));
    broker.watch(file);

    Files.writeString(file, FILE.replace("bound: 2s, policy: update", "bound: 2"));
    awaitConfigProblem("freshness.yaml:5: keyspaces.products.bound");
    Files.writeString(file, FILE.replace("2s", "1s") + "limits: {agents: 5}");
    awaitConfigProblem("a change to limits needs a restart");

    assertThat(clients.metric("config_refused")).isEqualTo(1);
    assertThat(clients.metric("bound_seconds{keyspace=\"products\"}")).isEqualTo(2);
    clients.agent().subscribe("products");

    Files.writeString(file, FILE);
    await().until(() -> clients.metric("config_refused") == 0);
  }

  @Test
  void aFileThatIsStillBeingWrittenOrIsMissingIsNotApplied() throws Exception {
    List<BrokerConfig> applied = new ArrayList<>();
    List<String> problems = new ArrayList<>();
    ConfigWatcher watcher =
        new ConfigWatcher(file, BrokerConfig.read(file), applied::add, problems::add);
    watcher.poll();
    watcher.poll();

    Files.delete(file);
    watcher.poll();
    watcher.poll();
    assertThat(problems).last().asString().contains("no such file");
    Files.writeString(file, FILE.substring(0, FILE.indexOf("  prices")));
    watcher.poll();
    Files.writeString(file, FILE + "  stock: {table: stock, bound: 1s}");
    watcher.poll();
    assertThat(applied).isEmpty();

    watcher.poll();
    watcher.poll();
    assertThat(applied).singleElement().matches(config -> config.keyspaces().size() == 3);
    assertThat(problems).last().isEqualTo("");
  }

  private void awaitConfigProblem(String text) {
    await().until(() -> clients.status().get("configProblem").asText().contains(text));
  }
}
