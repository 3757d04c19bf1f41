package dev.freshness.broker.internal.server;

import static dev.freshness.broker.internal.server.Clients.await;
import static dev.freshness.broker.internal.server.ConfiguredLimitsTest.keys;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.config.internal.HostPort;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Request;
import io.grpc.Channel;
import io.grpc.Status.Code;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One broker process with a 64 MiB heap and default limits, which exits if it runs out. */
class SmallHeapTest {
  private static final long MIB = 1 << 20;

  private static Process process;
  private static BufferedReader replies;
  private static PrintWriter commands;
  private static Clients clients;
  private static Path log;

  /** The process: a broker whose source changes what lines on standard input tell it to. */
  static final class Child {
    public static void main(String[] args) throws Exception {
      var out = System.out;
      System.setOut(System.err);
      FakeSource source = new FakeSource();
      // Its batches are cut only when an agent asks.
      String more = "  slow: {table: slow, bound: 1h, policy: update}\n";
      try (Broker broker = Broker.start(BrokerConfig.parse(BrokerFixture.FILE + more), source)) {
        out.println(broker.address() + " " + broker.adminUrl());
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
        for (String line = in.readLine(); line != null; line = in.readLine()) {
          String[] words = line.split(" ", -1);
          if (words[0].equals("heap")) {
            System.gc();
          } else if (words[0].equals("stall")) {
            source.stalled = Boolean.parseBoolean(words[1]);
          } else {
            String[] keys = keys(words[2], Integer.parseInt(words[3]));
            source.change(words[0], Integer.parseInt(words[1]), keys);
          }
          out.println(Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory());
        }
      }
    }

    private Child() {}
  }

  @BeforeAll
  static void start(@TempDir Path directory) throws IOException {
    log = directory.resolve("broker.log");
    process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx64m",
                "-XX:+UseSerialGC",
                "-XX:MarkSweepDeadRatio=0",
                "-XX:TieredStopAtLevel=1",
                "-XX:+ExitOnOutOfMemoryError",
                "-cp",
                System.getProperty("java.class.path"),
                Child.class.getName())
            .redirectError(log.toFile())
            .start();
    replies = process.inputReader(UTF_8);
    commands = new PrintWriter(process.outputWriter(UTF_8), true);
    String[] addresses = replies.readLine().split(" ", -1);
    clients = new Clients(HostPort.parse(addresses[0]), addresses[1]);
  }

  @AfterAll
  static void stop() throws InterruptedException {
    commands.close();
    process.waitFor(10, TimeUnit.SECONDS);
    process.destroyForcibly().waitFor();
  }

  @AfterEach
  void theBrokerStillServes() throws IOException {
    assertThat(process.isAlive()).as(Files.readString(log)).isTrue();
    assertThat(clients.agent().subscribe("prices").watch("never changed")).isEmpty();
    clients.close();
    awaitNoAgents();
  }

  @Test
  void tenThousandAgentsComeAndGoAndLeaveNothingBehind() throws IOException {
    Channel channel = clients.channel();
    comeAndGo(channel, 1000);
    long plateau = ask("heap");

    comeAndGo(channel, 10_000);

    assertThat(ask("heap") - plateau).as("less than 100 bytes an agent").isLessThan(1_000_000);
  }

  private static void comeAndGo(Channel channel, int count) {
    for (int done = 0; done < count; done += 500) {
      List<WireAgent> agents = new ArrayList<>();
      for (int i = 0; i < 500; i++) {
        WireAgent agent = new WireAgent(channel, "agent-" + (done + i), null);
        agent.send(Request.newBuilder().setSubscribe("slow"));
        agents.add(agent);
      }
      for (WireAgent agent : agents) {
        agent.until(Batch::hasPosition);
        agent.sendWatches(keys(agent.hashCode() + "-", 5));
      }
      for (WireAgent agent : agents) {
        assertThat(agent.until(batch -> batch.getAnsweredThrough() == 5))
            .allMatch(batch -> batch.getRefusedCount() == 0);
        agent.close();
      }
    }
    awaitNoAgents();
  }

  @Test
  void aFloodOfUniqueChangedKeysLeavesMemoryAtItsPlateau() throws IOException {
    WireAgent agent = clients.agent().subscribe("products");
    long plateau = 0;
    for (int round = 0; round < 50; round++) {
      String prefix = "flood-" + round + "-";
      assertThat(agent.watch(prefix + 0)).isEmpty();
      ask("products 8 " + prefix + " 10000");
      agent.next(batch -> batch.getUpdatesCount() == 1);
      plateau = round == 9 ? ask("heap") : plateau;
    }

    assertThat(ask("heap") - plateau).as("for 400,000 more keys").isLessThan(2 * MIB);
  }

  @Test
  void floodsOfWatchesAreRefusedBeforeTheHeapFills() throws IOException {
    long before = ask("heap");
    for (String padding : List.of("", "", "k".repeat(4000))) {
      WireAgent agent = clients.agent().subscribe("slow");
      int perFrame = padding.isEmpty() ? 5000 : 50;
      int frames = 0;
      while (agent
          .watch(keys(padding + agent.hashCode() + "-" + frames + "-", perFrame))
          .isEmpty()) {
        assertThat(++frames).isLessThan(1000);
      }
    }
    assertThat(clients.timesPassed("watches-per-agent")).isPositive();
    assertThat(clients.timesPassed("watches")).isPositive();
    assertThat(ask("heap") - before).isBetween(4 * MIB, 24 * MIB);

    clients.close();
    awaitNoAgents();
    assertThat(ask("heap") - before).isLessThan(5 * MIB);
  }

  @Test
  void aTransactionLargerThanTheHeapResetsItsKeyspace() throws IOException {
    WireAgent agent = clients.agent().subscribe("slow");
    ask("stall true");
    for (int part = 0; part < 30; part++) {
      ask("slow 300 large-" + part + "- 10000");
    }
    ask("stall false");

    agent.until(Batch::getReset);
    assertThat(clients.timesPassed("batch-bytes")).isPositive();
  }

  @Test
  void stuckAgentsWhoseLimitsAddUpToMoreThanTheHeapAreDropped() throws IOException {
    List<WireAgent> stuck = new ArrayList<>();
    for (int i = 0; i < 16; i++) {
      WireAgent agent = clients.agent().subscribe("products");
      assertThat(agent.watch("row0")).isEmpty();
      agent.stopReading();
      stuck.add(agent);
    }
    WireAgent healthy = clients.agent().subscribe("products");
    assertThat(healthy.watch("row0")).isEmpty();

    for (int round = 0; round < 60; round++) {
      ask("products 200000 row 1");
      healthy.next(batch -> batch.getUpdatesCount() == 1);
    }

    assertThat(clients.timesPassed("waiting-bytes")).isEqualTo(16);
    // They never read the reason, so their streams are reset and gRPC lets go of their frames.
    await().until(() -> clients.metric("waiting_bytes") == 0);
    assertThat(stuck.get(0).awaitEnd().getCode()).isEqualTo(Code.CANCELLED);
  }

  private static void awaitNoAgents() {
    await().until(() -> clients.status().get("agents").isEmpty());
  }

  /** Returns the bytes of heap in use after the command. */
  private static long ask(String command) throws IOException {
    commands.println(command);
    return Long.parseLong(replies.readLine());
  }
}
