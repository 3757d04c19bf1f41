package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.freshness.harness.internal.Ports;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.setup.DatabaseSetup;
import dev.freshness.source.internal.setup.DatabaseSetup.Examination;
import dev.freshness.source.internal.setup.DatabaseSetup.TableSummary;
import dev.freshness.source.internal.setup.Finding;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

abstract class SetupContract extends SourceFixture {
  private static final List<Capture> ITEMS = List.of(capture("items"));

  @Test
  void aUserWithNextToNothingIsServedOnceTheDoctorsStatementsAreRun() throws Exception {
    database.execute("CREATE TABLE other (id INT)");
    useUserWith("SELECT ON other");
    DatabaseSetup setup = new MySqlSetup(settings);
    assertThat(refusal()).contains("GRANT REPLICATION SLAVE", "CREATE TABLE");

    List<Finding> failures = failures();
    assertThat(failures)
        .extracting(Finding::subject)
        .containsOnly("server", "keyspace items", "marks");
    failures.forEach(failure -> failure.statements().forEach(root::execute));

    assertThat(failures()).isEmpty();
    assertThat(setup.examine(ITEMS).markRoundTrips()).isNotEmpty();
    serve(capture("items"));
    database.execute("UPDATE items SET name = 'uno'");
    assertThat(feed.sync()).containsExactly(update("items", 1L, "uno", 7L));
  }

  @Test
  void aKeyspaceNamesItsServerAndTableAlikeToEverySource() throws Exception {
    serve(capture("goods", "`items`", null));
    Origin origin = feed.shape("goods").origin();
    feed.close();
    serve(capture("items"));

    String server =
        database.type().equals("mysql")
            ? "@@server_uuid"
            : "CONCAT_WS(':', @@server_id, @@hostname, @@port)";
    assertThat(origin.getServer()).isEqualTo(database.query("SELECT " + server));
    assertThat(origin.getInstance()).isNotEmpty();
    assertThat(List.of(origin.getDatabase(), origin.getSchema(), origin.getTable()))
        .containsExactly(database.name(), "", "items");
    assertThat(feed.shape("items").origin()).isEqualTo(origin);
  }

  @Test
  void aUserWhoseMarksWouldNotBeLoggedIsRefusedBeforeThereIsAMarksTable() throws Exception {
    settings = SharedServer.settings(root);
    useUrl(root.sourceUrl() + "?sessionVariables=sql_log_bin=0");

    assertThat(refusal()).contains("sql_log_bin");
    assertThat(failures())
        .singleElement()
        .extracting(Finding::message)
        .asString()
        .contains("sql_log_bin");
  }

  @Test
  void aUserWhoMaySeeTheLogsStatusButNotReadItIsToldWhatToGrant() {
    useUserWith(
        "ALL ON *", server.globalPrivileges().replace("REPLICATION SLAVE,", "") + " ON *.*");

    assertThat(refusal()).contains("GRANT REPLICATION SLAVE");
  }

  @Test
  void mistakesInTheUrlOrThePasswordAreNamedWithoutThePassword() {
    String host = "//127.0.0.1:" + database.port();
    Map.of(
            "jdbc:mariadb:" + host + "/" + database.name(),
            "source.password",
            "jdbc:mariadb:" + host + "?password=hunter2",
            "HOST:3306/DATABASE",
            "jdbc:mysql:" + host + "/db?connectTimeout=soon&password=hunter2",
            "jdbc:mysql://HOST:3306/DATABASE",
            "jdbc:mysql:" + host + "/db?sslMode=PREFERRED",
            "sslMode",
            "jdbc:mariadb:sequential:" + host + "," + host.substring(2) + "/db",
            "one host",
            "jdbc:mariadb:" + host + "," + host.substring(2) + "/db",
            "one host")
        .forEach(
            (url, advice) -> {
              settings = new DatabaseSettings(url, database.user(), "hunter2", "freshness");
              assertThat(refusal()).contains(advice).doesNotContain("hunter2");
            });
    settings =
        new DatabaseSettings(
            database.url() + "x", database.user(), database.password(), "freshness");
    assertThat(refusal()).contains("the database's name");
  }

  @Test
  void aMySqlUrlWorksAndADatabaseThatDoesNotAnswerIsRetried() throws Exception {
    settings =
        new DatabaseSettings(
            database.url().replace("mariadb", "mysql") + "?useSSL=false",
            database.user(),
            database.password(),
            "shop");
    serve(capture("items"));
    assertThat(database.query("SELECT COUNT(*) FROM shop_marks")).isEqualTo("1");
    feed.close();

    settings =
        new DatabaseSettings("jdbc:mysql://127.0.0.1:" + Ports.free() + "/db", "a", "b", "shop");
    start(capture("items"));
    assertThat(feed.awaitStopped("no connection")).isNotEmpty();
  }

  @Test
  void theDoctorChangesNothingAndTellsOfCascadesAndOfRowsThatCannotBePushed() throws Exception {
    database.execute(
        "CREATE TABLE notes (id INT PRIMARY KEY, place POINT, item BIGINT,"
            + " FOREIGN KEY (item) REFERENCES items (id) ON DELETE CASCADE)");

    Examination examination = new MySqlSetup(settings).examine(List.of(capture("notes")));

    assertThat(examination.findings())
        .noneMatch(finding -> finding.level() == Finding.Level.FAILURE)
        .extracting(Finding::message)
        .anyMatch(message -> message.contains("invalidates only: the column place"))
        .anyMatch(message -> message.contains("cascade from " + database.name() + ".items"));
    assertThat(database.query("SHOW TABLES LIKE 'freshness%'")).isNull();
  }

  @Test
  void tablesAreListedWithTheirProblemsButWithoutTheMarksTable() throws Exception {
    database.execute("CREATE TABLE `log lines` (line TEXT)");
    serve(capture("items"));

    List<TableSummary> tables = new MySqlSetup(settings).tables();

    assertThat(tables).hasSize(2);
    assertThat(tables.get(0))
        .isEqualTo(
            new TableSummary(
                database.name() + ".items", List.of("id"), List.of("id", "name", "owner"), null));
    assertThat(tables.get(1).name()).endsWith(".`log lines`");
    assertThat(tables.get(1).problem().cause()).contains("no primary key");
  }

  @Test
  void teardownDropsTheMarksTableButNotWhileItIsInUseOrIfItIsTheUsersOwn() throws Exception {
    DatabaseSetup setup = new MySqlSetup(settings);
    serve(capture("items"));

    assertThat(setup.teardown())
        .singleElement()
        .extracting(Finding::level)
        .isEqualTo(Finding.Level.FAILURE);
    feed.close();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> setup.teardown().get(0).message().startsWith("dropped"));

    database.execute("CREATE TABLE freshness_marks (id INT PRIMARY KEY, nonce TEXT)");
    assertThat(setup.teardown().get(0).message()).startsWith("left alone");
    assertThat(refusal()).contains("choose another source.name");
    assertThat(database.query("SELECT COUNT(*) FROM freshness_marks")).isEqualTo("0");
  }
}
