package dev.freshness.cli.internal.setup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.cli.internal.Main;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.setup.Finding;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SetupCommandsTest {
  private static Postgres server;
  private static int databases;

  @TempDir Path directory;
  private PostgresDatabase database;
  private PostgresDatabase admin;
  private Path file;

  private record Result(int status, String output) {}

  @BeforeAll
  static void startServer() {
    server = Postgres.start();
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @BeforeEach
  void createDatabase() {
    database = server.createDatabase("shop" + ++databases);
    admin = server.superuser(database.name());
    file = directory.resolve("freshness.yaml");
  }

  @Test
  void initWritesAFileThatLoadsWhateverTheTablesAreCalledAndHoldsNoPassword() throws IOException {
    database.execute(
        "CREATE TABLE products (id int PRIMARY KEY, \"unit: price\" numeric)",
        "CREATE SCHEMA old; CREATE TABLE old.products (id int PRIMARY KEY)",
        "CREATE TABLE \"A \"\"b\"\" ${C} #\nd: e\" (id int PRIMARY KEY)",
        "CREATE TABLE \"audit\nlog\" (line text)");
    String url = database.url() + "?password=" + database.password();

    Result result = run("init", "--url", url, "--user", database.user(), "--config", file);

    assertThat(result.status()).isZero();
    assertThat(result.output()).contains("3 of 4 tables");
    assertThat(Files.readString(file))
        .doesNotContain(database.password())
        .contains("# columns: [id, \"unit: price\"]", "REPLICA IDENTITY FULL");
    BrokerConfig config =
        BrokerConfig.of(ConfigFile.read(file, Map.of("DB_PASSWORD", database.password())));
    assertThat(config.captures())
        .extracting(Capture::keyspace, Capture::table)
        .containsExactly(
            tuple("products", "old.products"),
            tuple("A_b___C____d__e", "public.\"A \"\"b\"\" ${C} #\nd: e\""),
            tuple("public.products", "public.products"));
    Files.writeString(file, Files.readString(file).replace("${DB_PASSWORD}", database.password()));
    assertThat(run("doctor", "--config", file).status()).isZero();
  }

  @Test
  void initTakesAPastedUrlAndWritesNoneOfItsSecrets() throws IOException {
    database.execute("CREATE TABLE products (id int PRIMARY KEY)");
    String login = "postgres://" + database.user() + ":" + database.password() + "@";
    String url = database.url().replace("jdbc:postgresql://", login) + "?sslpassword=hunter2";

    Result result = run("init", "--url", url, "--config", file);

    assertThat(result.output()).contains("DB_PASSWORD and DB_SSLPASSWORD");
    assertThat(Files.readString(file)).doesNotContain(database.password(), "hunter2");
    Map<String, String> environment =
        Map.of("DB_PASSWORD", database.password(), "DB_SSLPASSWORD", "hunter2");
    assertThat(BrokerConfig.of(ConfigFile.read(file, environment)).source().database())
        .isEqualTo(new DatabaseSettings(url, null, null, "freshness"));
    for (Result mistaken :
        List.of(
            run("init", "--url", "x", url),
            run("doctor", "--config", url),
            run("init", "--url", database.url() + "?password=a&hunter2"))) {
      assertThat(mistaken.status()).isEqualTo(2);
      assertThat(mistaken.output()).doesNotContain(database.password(), "hunter2");
    }
  }

  @Test
  void initKeepsAnExistingFileAndNamesWhatIsWrongWithItsOptions() throws IOException {
    String url = database.url();
    assertThat(
            run(
                "init",
                "--url",
                url,
                "--user=" + database.user(),
                "--password=x",
                "--config",
                file))
        .satisfies(result -> assertThat(result.output()).contains("correct --user or --password"))
        .returns(2, Result::status);
    assertThat(run("init", "--url", "oracle://h/db", "--config", file).output())
        .contains("--url: expected a URL that starts with");
    assertThat(file).doesNotExist();

    Files.writeString(file, "mine");
    assertThat(run("init", "--url", url, "--config", file).status()).isEqualTo(2);
    assertThat(file).hasContent("mine");
  }

  @Test
  void doctorMeasuresMarksAndChangesNothing() throws IOException {
    database.execute("CREATE TABLE products (id int PRIMARY KEY, lasts interval)");
    write("products: {table: products, bound: 1h}");

    Result result = run("doctor", "--config", file);

    assertThat(result.status()).isZero();
    assertThat(result.output())
        .containsPattern("marks: a round trip takes .* bounds from \\w+ are feasible")
        .contains("invalidates only: the column lasts", "max_slot_wal_keep_size");
    assertThat(leftovers()).isEmpty();
  }

  @Test
  void doctorsStatementsFixEverythingThatItFinds() throws IOException {
    admin.execute(
        "ALTER ROLE " + database.user() + " NOREPLICATION",
        "CREATE TABLE orders (id int PRIMARY KEY, customer int)");
    write("by-customer: {table: orders, key: [customer], bound: 1h}");

    Result before = run("doctor", "--json", "--config", file);

    assertThat(before.status()).isEqualTo(1);
    assertThat(before.output())
        .contains("REPLICATION", "ADD TABLE ONLY public.orders", "REPLICA IDENTITY FULL");
    for (JsonNode finding : new ObjectMapper().readTree(before.output()).get("findings")) {
      if (finding.get("level").asText().equals("FAILURE")) {
        finding.get("statements").forEach(statement -> admin.execute(statement.asText()));
      }
    }
    assertThat(run("doctor", "--config", file).status()).isZero();
  }

  @Test
  void doctorWarnsOfSelectedTablesThatWouldBeOnTtlOrBlunt() throws IOException {
    database.execute(
        "CREATE TABLE owners (id int PRIMARY KEY)",
        "CREATE TABLE pets (id int PRIMARY KEY, owner int REFERENCES owners, tag text UNIQUE)",
        "CREATE TABLE notes (line text)",
        "CREATE TABLE audit (line text)");
    write("owners: {table: owners, bound: 1h}");
    Files.writeString(
        file, Files.readString(file) + "\ntables: {include: ['*'], exclude: [audit], bound: 1h}");

    Result result = run("doctor", "--config", file);

    assertThat(result.status()).isZero();
    assertThat(result.output())
        .contains("3 selected, of which 2 can be served")
        .containsPattern("warning +table public.notes: stays on TTL: .*no replica identity")
        .containsOnlyOnce("ALTER TABLE public.pets REPLICA IDENTITY FULL;")
        .doesNotContain("audit", "table public.owners");
  }

  @Test
  void aBoundThatMarksCannotKeepUpWithGetsAWarning() {
    List<Capture> captures =
        List.of(
            new Capture("tight", "t", null, null, Duration.ofMillis(50)),
            new Capture("loose", "t", null, null, Duration.ofMillis(90)));

    assertThat(DoctorCommand.judgeBounds(List.of(Duration.ofMillis(21)), captures))
        .extracting(Finding::level, Finding::subject)
        .containsExactly(
            tuple(Finding.Level.OK, "marks"), tuple(Finding.Level.WARNING, "keyspace tight"));
  }

  @Test
  void teardownWaitsForTheBrokerToStopAndThenRemovesItsSlotAndPublication() throws Exception {
    database.execute("CREATE TABLE products (id int PRIMARY KEY)");
    write("products: {table: products, bound: 1s}");
    BrokerConfig config = BrokerConfig.read(file);
    List<SourceEvent> events = new CopyOnWriteArrayList<>();
    try (ChangeSource source = config.source().create()) {
      source.start(config.captures(), events::addAll);
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> events.stream().anyMatch(SourceEvent.Described.class::isInstance));

      assertThat(run("doctor", "--config", file).output()).contains("is in use", "a round trip");
      assertThat(run("teardown", "--config", file).status()).isEqualTo(1);
      assertThat(events).noneMatch(SourceEvent.Stopped.class::isInstance);
    }
    // As a broker that is killed leaves it.
    createSlot(database.name());
    assertThat(run("doctor", "--config", file).output()).contains("is not in use and holds");

    assertThat(run("teardown", "--config", file).status()).isZero();
    assertThat(leftovers()).isEmpty();
    assertThat(run("teardown", "--config", file).status()).isZero();
  }

  @Test
  void teardownLeavesWhatOthersCreated() throws IOException {
    write("products: {table: products, bound: 1s}");
    database.execute("CREATE PUBLICATION " + database.name());
    createSlot("other");

    assertThat(run("teardown", "--config", file).output()).contains("did not create");
    assertThat(leftovers()).isEqualTo(database.name() + ",other");
  }

  private void createSlot(String name) {
    database.execute("SELECT pg_create_logical_replication_slot('" + name + "', 'pgoutput')");
  }

  private String leftovers() {
    return database.query(
        """
        SELECT array_to_string(ARRAY(SELECT pubname FROM pg_publication) || ARRAY(
          SELECT slot_name FROM pg_replication_slots WHERE database = current_database()), ',')
        """);
  }

  private void write(String keyspace) throws IOException {
    Files.writeString(
        file,
        "source: {type: postgres, url: '%s', user: %s, password: '%s', name: %s}\nkeyspaces: {%s}"
            .formatted(
                database.url(), database.user(), database.password(), database.name(), keyspace));
  }

  private static Result run(Object... arguments) {
    StringWriter output = new StringWriter();
    PrintWriter writer = new PrintWriter(output, true);
    String[] words = List.of(arguments).stream().map(Object::toString).toArray(String[]::new);
    int status = Main.commandLine().setOut(writer).setErr(writer).execute(words);
    return new Result(status, output.toString());
  }
}
