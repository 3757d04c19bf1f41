package dev.freshness.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.Row;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code broker} and {@code status} as an operator meets them. */
class BrokerCommandTest {
  private static final Duration PATIENCE = Duration.ofSeconds(90);
  private static final Pattern ADDRESSES =
      Pattern.compile("Listening for agents on (\\S+); admin on http://(\\S+)/");

  private record Result(int status, String out, String err) {}

  @TempDir Path directory;
  private Process broker;

  @AfterEach
  void stopBroker() throws InterruptedException {
    if (broker != null) {
      broker.destroyForcibly().waitFor();
    }
  }

  @Test
  void aBrokerServesReloadsAndStopsCleanlyWithAQuietLog() throws Exception {
    try (Postgres postgres = Postgres.start()) {
      PostgresDatabase shop = postgres.createDatabase("shop");
      shop.execute(
          "CREATE TABLE products (id bigint PRIMARY KEY, name text, cost text)",
          "INSERT INTO products VALUES (1, 'first name', 'private')");
      String yaml =
          """
          listen: 127.0.0.1:0
          admin: 127.0.0.1:0
          source:
            type: postgres
            url: %s
            user: %s
            password: ${DB_PASSWORD}
          keyspaces:
            products: {table: products, bound: 5s, columns: [id, name], policy: update}
          """
              .formatted(shop.url(), shop.user());
      Path file = Files.writeString(directory.resolve("freshness.yaml"), yaml);
      Matcher addresses = startBroker(shop.password(), "--config", file.toString());

      try (FreshnessAgent agent =
          FreshnessAgent.builder().brokers(addresses.group(1)).name("till\033[2J").build()) {
        AtomicReference<Row> pushed = new AtomicReference<>();
        FreshCache<Long, String> names =
            agent
                .cache("products", Long.class)
                .onUpdate(row -> pushed.updateAndGet(unused -> row).getString("name"))
                .build(id -> shop.query("SELECT name FROM products WHERE id = " + id));
        await()
            .atMost(PATIENCE)
            .until(
                () -> {
                  names.get(1L);
                  shop.execute("UPDATE products SET name = 'second name'");
                  return agent.sync(Duration.ofSeconds(5)) && pushed.get() != null;
                });
        assertThat(pushed.get().getString("name")).isEqualTo("second name");
        assertThatThrownBy(() -> pushed.get().getString("cost")).hasMessageContaining("cost");

        await()
            .atMost(PATIENCE)
            .untilAsserted(
                () ->
                    assertThat(run("status", "--admin", addresses.group(2)).out())
                        .contains("Keyspace products (products): proven", "till\\u001b[2J"));
        String json = run("status", "--admin", addresses.group(2), "--json").out();
        assertThat(new ObjectMapper().readTree(json).at("/keyspaces/0/updates").asLong())
            .isPositive();

        Files.writeString(file, yaml.replace("5s", "3s"));
        await().atMost(PATIENCE).until(() -> names.status().bound().orElseThrow().toSeconds() == 3);
        await().atMost(PATIENCE).until(() -> log().contains("Ready") && log().contains("Reloaded"));
      }

      broker.destroy();
      assertThat(broker.waitFor()).as(log()).isZero();
      assertThat(shop.query("SELECT count(*) FROM pg_replication_slots")).isEqualTo("0");
      assertThat(log()).doesNotContain("second name", "debezium", "\tat ").endsWith("Stopped\n");
      assertThat(log().lines()).hasSizeLessThan(15);
      assertThat(directory.resolve("out")).isEmptyFile();

      Result gone = run("status", "--admin", addresses.group(2), "--json");
      assertThat(gone.status()).isEqualTo(1);
      assertThat(gone.out()).isEmpty();
      assertThat(gone.err()).startsWith("freshness: no broker answers at").hasLineCount(1);

      aUrlAloneServesATableOnceItIsAskedFor(shop);
    }
  }

  private void aUrlAloneServesATableOnceItIsAskedFor(PostgresDatabase shop) throws IOException {
    String url = shop.url().replace("jdbc:postgresql://", "postgres://" + shop.user() + "@");
    String anyPort = "127.0.0.1:0";
    Matcher addresses =
        startBroker(shop.password(), "--url", url, "--listen", anyPort, "--admin", anyPort);

    try (FreshnessAgent agent = FreshnessAgent.connect(addresses.group(1))) {
      FreshCache<Long, String> names =
          agent
              .cache("@\"shop\".\"public\".\"products\"(\"id\")", Long.class)
              .build(id -> shop.query("SELECT name FROM products WHERE id = " + id));
      List<Long> ids = List.of(1L, 2L);
      await()
          .atMost(PATIENCE)
          .until(
              () -> {
                long before = names.stats().loads();
                agent.sync(PATIENCE);
                return names.getAll(ids).size() == 1 && names.stats().loads() == before;
              });
      long loads = names.stats().loads();

      shop.execute("INSERT INTO products VALUES (2, 'new name', '')");
      assertThat(agent.sync(PATIENCE)).isTrue();

      assertThat(names.getAll(ids)).containsValues("second name", "new name");
      assertThat(names.stats().loads()).isEqualTo(loads + 1);
      assertThat(names.status().bound()).contains(Duration.ofSeconds(1));
    }
  }

  @Test
  void wrongUsageOrConfigurationExitsWithTwoAndNoStackTrace() throws IOException {
    String file = Files.writeString(directory.resolve("f.yaml"), "\nlisten: 7070").toString();

    assertThat(run("broker", "--config", file).err())
        .startsWith("freshness: " + file + ":2: listen: expected HOST:PORT")
        .hasLineCount(1);
    for (String[] arguments :
        new String[][] {
          {},
          {"brokr"},
          {"broker"},
          {"broker", "--config", file},
          {"broker", "--config", file, "--url", "postgres://127.0.0.1/shop"},
          {"broker", "--url", "shop"},
          {"broker", "--url", "postgres://127.0.0.1/shop", "--listen", "7070"},
          {"broker", "--config", file + ".absent"},
          {"status", "--admin", "7071"}
        }) {
      Result result = run(arguments);
      assertThat(result.status()).isEqualTo(2);
      assertThat(result.out()).isEmpty();
      assertThat(result.err()).startsWith("freshness: ").doesNotContain("Exception");
    }
    assertThat(run("broker", "--help").status()).isZero();
  }

  private Matcher startBroker(String password, String... options) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Dlogback.configurationFile=logback.xml",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "broker")
            .redirectOutput(directory.resolve("out").toFile())
            .redirectError(directory.resolve("log").toFile());
    builder.command().addAll(List.of(options));
    builder.environment().put("DB_PASSWORD", password);
    broker = builder.start();
    await().atMost(PATIENCE).until(() -> ADDRESSES.matcher(log()).find() || !broker.isAlive());
    Matcher addresses = ADDRESSES.matcher(log());
    assertThat(addresses.find()).as(log()).isTrue();
    return addresses;
  }

  private String log() throws IOException {
    return Files.readString(directory.resolve("log"));
  }

  private static Result run(String... arguments) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status =
        Main.commandLine()
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(arguments);
    return new Result(status, out.toString(), err.toString());
  }
}
