package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

abstract class DefinitionContract extends SourceFixture {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "truncate items",
        "/* why */ TRUNCATE /*!50100items*/",
        "SET sql_mode = ANSI_QUOTES; ALTER TABLE \"items\" MODIFY owner DECIMAL(5, 2)",
        "ALTER TABLE items ADD x INT; ALTER TABLE items DROP x",
        "CREATE TABLE spare LIKE items; RENAME TABLE items TO old, spare TO items",
        "DROP TABLE items; CREATE TABLE items (id INT PRIMARY KEY)",
        "USE information_schema; DROP TABLE %s.items",
        "CREATE TABLE p (id BIGINT PRIMARY KEY, name VARCHAR(900), owner INT DEFAULT 7)"
            + " PARTITION BY HASH (id); ALTER TABLE p EXCHANGE PARTITION p0 WITH TABLE items"
      })
  void ddlResetsItsTableBeforeTheNextMarkAndNoOther(String statements) throws Exception {
    database.execute("CREATE TABLE items_2 (id INT PRIMARY KEY)");
    serve(capture("items"), capture("items_2"));

    database.execute(statements.replace("%s", database.name()).split(";"));

    List<SourceEvent> events = feed.sync();
    assertThat(resets(events, "items")).isTrue();
    assertThat(resets(events, "items_2")).isFalse();
  }

  @Test
  void ddlOnATableOfTheSameNameInAnotherDatabaseResetsOnlyThatOne() throws Exception {
    String tenant = "tenant_of_" + database.name();
    root.execute(
        "CREATE DATABASE " + tenant,
        "GRANT SELECT ON " + tenant + ".* TO " + database.user(),
        "CREATE TABLE " + tenant + ".items LIKE items",
        "CREATE PROCEDURE " + tenant + ".wipe() TRUNCATE items");
    serve(capture("items"), capture("far", tenant + ".items", null));

    for (String statements :
        List.of(
            "TRUNCATE %s.items",
            "ALTER TABLE `%s`.`items` COMMENT 'new'",
            "USE %s; TRUNCATE items",
            "CALL %s.wipe()",
            "USE %s; PREPARE wipe FROM 'TRUNCATE items'; USE mysql; EXECUTE wipe")) {
      root.execute(statements.replace("%s", tenant).split(";"));

      List<SourceEvent> events = feed.sync();
      assertThat(resets(events, "far")).as(statements).isTrue();
      assertThat(resets(events, "items")).as(statements).isFalse();
      feed.awaitServed("far");
    }
  }

  @Test
  void droppingADatabaseBreaksTheKeyspacesOnItsTables() throws Exception {
    String other = database.name() + "x";
    root.execute(
        "CREATE DATABASE " + other,
        "GRANT SELECT ON " + other + ".* TO " + database.user(),
        "CREATE TABLE " + other + ".t (id INT PRIMARY KEY)");
    serve(capture("far", other + ".t", null));

    root.execute("DROP SCHEMA " + other);

    assertThat(resets(feed.sync(), "far")).isTrue();
    feed.awaitBroken("far", "does not exist");
  }

  @Test
  void rowsFromBeforeAChangeAreNeverReadByTheDefinitionFromAfterIt() throws Exception {
    database.execute(
        "CREATE TABLE pairs (id INT PRIMARY KEY, a INT, b INT)",
        "INSERT INTO pairs VALUES (1, 0, 0)");
    serve(new Capture("pairs", "pairs", null, List.of("a", "b"), Duration.ofSeconds(1)));
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (int i = 1; i <= 12; i++) {
                database.execute(
                    "ALTER TABLE pairs MODIFY " + (i % 2 == 0 ? "a" : "b") + " INT AFTER id",
                    "UPDATE pairs SET a = %d, b = -%d".formatted(i, i));
              }
            });

    List<SourceEvent> events = new ArrayList<>();
    while (!writer.isDone()) {
      events.addAll(feed.sync());
    }
    writer.join();
    feed.awaitServed("pairs");
    database.execute("UPDATE pairs SET a = 99, b = -99");
    events.addAll(feed.sync());

    assertThat(events)
        .filteredOn(Changed.class::isInstance)
        .isNotEmpty()
        .allSatisfy(
            event ->
                assertThat((Long) RowCodec.decode(((Changed) event).row()).get(0)).isPositive());
  }

  @Test
  void namesStayNamesWhateverTheyHold() throws Exception {
    String quoted = "`größe ?; ``x``.'y'`";
    database.execute(
        "CREATE TABLE " + quoted + " (`schlüssel` INT PRIMARY KEY)",
        "CREATE TABLE `größe` (id INT PRIMARY KEY)");
    serve(capture("odd", quoted, List.of("SCHLÜSSEL")), capture("größe"));

    database.execute("INSERT INTO " + quoted + " VALUES (1)", "TRUNCATE größe");

    List<SourceEvent> events = feed.sync();
    assertThat(events).contains(update("odd", 1L));
    assertThat(resets(events, "größe")).isTrue();
  }

  @Test
  void ddlThatIsKeptOutOfTheLogIsNoticedByItsRowsOrByTheNextCheck() throws Exception {
    serve(capture("items"));
    root.execute("SET sql_log_bin = 0", "ALTER TABLE items ADD extra INT DEFAULT 5 FIRST");
    database.execute("UPDATE items SET name = 'uno'");
    assertThat(feed.sync()).isNotEmpty().noneMatch(Changed.class::isInstance);
    feed.close();

    recheckInterval = Duration.ZERO;
    serve(capture("items"));
    database.execute("ALTER TABLE items MODIFY id BIGINT AUTO_INCREMENT");
    feed.awaitServed("items");
    database.execute("INSERT INTO items (name) VALUES ('the counter moves')");
    assertThat(resets(feed.sync(), "items")).isFalse();
    root.execute("SET sql_log_bin = 0", "ALTER TABLE items RENAME COLUMN name TO title");
    assertThat(resets(feed.sync(), "items")).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"MyISAM", "MEMORY"})
  void aTableThatLeavesInnoDbIsBrokenUntilItReturns(String engine) throws Exception {
    serve(capture("items"));

    database.execute("ALTER TABLE items ENGINE = " + engine);

    runAdvice(feed.awaitBroken("items", "is stored by " + engine));
    feed.awaitServed("items");
  }

  @Test
  void aMarksTableThatIsDroppedIsMadeAgainAndOneThatLeavesInnoDbIsRefused() throws Exception {
    serve(capture("items"));

    database.execute("DROP TABLE freshness_marks");
    assertThat(feed.sync()).isEmpty();

    database.execute("ALTER TABLE freshness_marks ENGINE = MyISAM");
    feed.awaitStopped("is not the InnoDB table");
  }
}
