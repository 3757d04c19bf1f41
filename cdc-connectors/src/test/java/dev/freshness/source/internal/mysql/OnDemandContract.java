package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.demand.TablePattern;
import dev.freshness.source.internal.demand.TableSelection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Keyspaces that agents ask for, after the source has started with none. */
abstract class OnDemandContract extends SourceFixture {
  private final List<Capture> captures = new ArrayList<>();

  private String ask(OnDemand asked) throws Exception {
    if (feed == null) {
      start();
      feed.sync();
    }
    TableSelection all = TableSelection.of(settings, List.of(TablePattern.parse("*")), List.of());
    captures.add(all.capture(asked.name(), Duration.ofSeconds(1)));
    feed.source().recapture(captures);
    return asked.name();
  }

  private String ask(String table, String... key) throws Exception {
    return ask(new OnDemand(database.name(), "", table, List.of(key)));
  }

  @Test
  void aNewKeyspaceDisturbsNoOtherAndOneWhoseKeyTheLogLacksIsReset() throws Exception {
    String rows = ask("items", "id");
    feed.awaitServed(rows);

    String lists = ask("items", "owner");
    while (feed.shape(lists) == null) {
      assertThat(resets(feed.sync(), rows)).isFalse();
    }
    database.execute("UPDATE items SET name = 'uno'");
    assertThat(feed.sync()).containsOnly(update(rows, 1L, "uno", 7L), invalidate(lists, 7L));

    root.execute("SET binlog_row_image = MINIMAL", "DELETE FROM items");
    List<SourceEvent> events = feed.sync();
    assertThat(events).contains(invalidate(rows, 1L));
    assertThat(resets(events, lists)).isTrue();
  }

  @Test
  void theDoctorCountsTheSelectedTablesAndWarnsOfThoseThatCostSomething() throws Exception {
    database.execute(
        "CREATE TABLE legacy (id INT) ENGINE = MyISAM",
        "CREATE TABLE left_out (id INT) ENGINE = MyISAM",
        "CREATE TABLE notes (item BIGINT, FOREIGN KEY (item) REFERENCES items (id) ON DELETE CASCADE)");
    serve(capture("items"));
    TableSelection selection =
        TableSelection.of(
            settings, List.of(TablePattern.parse("*")), List.of(TablePattern.parse("left*")));

    assertThat(new MySqlSetup(settings).examine(selection))
        .extracting(finding -> finding.level() + " " + finding.subject() + ": " + finding.message())
        .satisfiesExactly(
            line -> assertThat(line).startsWith("OK tables: 3 selected, of which 2 can"),
            line -> assertThat(line).startsWith("WARNING").contains(".legacy: stays on TTL"),
            line ->
                assertThat(line).startsWith("WARNING").contains(".notes: foreign keys cascade"));
  }

  @Test
  void theMarksTableIsNotServed() throws Exception {
    String marks = ask("freshness_marks", "id");

    assertThat(feed.awaitBroken(marks, "takes the marks")).contains("freshness_marks");
  }

  @Test
  void definitionsAreResetByWhatCanChangeAStatementsMeaningAndByNothingElse() throws Exception {
    String own = ask(OnDemand.definitions(database.name(), ""));
    String absent = ask(OnDemand.definitions("no `such` database", ""));
    feed.awaitServed(own, absent);
    assertThat(feed.shape(own).keyColumns()).isEmpty();
    assertThat(feed.shape(absent).origin().getDatabase()).isEqualTo("no `such` database");

    database.execute(
        "UPDATE items SET name = 'uno'",
        "CREATE TEMPORARY TABLE scratch (n INT)",
        "DROP TEMPORARY TABLE scratch",
        "ANALYZE TABLE items",
        "TRUNCATE items");
    assertThat(feed.sync()).isEmpty();

    for (String statements :
        List.of(
            "CREATE TABLE other (id INT)",
            "CREATE VIEW shown AS SELECT id FROM items",
            "CREATE FUNCTION one() RETURNS INT DETERMINISTIC RETURN 1",
            "CREATE ROLE role_of_" + database.name(),
            "GRANT SELECT ON items TO " + database.user(),
            "FLUSH PRIVILEGES",
            "SET sql_log_bin = 0; CREATE OR REPLACE VIEW shown AS SELECT name FROM items",
            "SET sql_log_bin = 0; REVOKE SELECT ON items FROM " + database.user())) {
      root.execute(statements.split(";"));

      assertThat(resets(feed.sync(), own)).as(statements).isTrue();
      feed.awaitServed(own);
    }
  }
}
