package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.freshness.harness.internal.MySql;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.setup.Finding;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The contracts on MySQL, with what only that server does. */
@Tag("debian")
class MySqlSourceTest {
  @BeforeAll
  static void startServer() {
    SharedServer.start(MySql::start);
  }

  @AfterAll
  static void stopServer() {
    SharedServer.get().close();
  }

  @Nested
  class Source extends SourceContract {}

  @Nested
  class Setup extends SetupContract {
    @Test
    void cachingSha2PasswordWorksWithoutTlsWhileTheServersCacheIsEmpty() throws Exception {
      String user = useUserWith(server.globalPrivileges() + " ON *.*", "ALL ON *");
      root.execute("ALTER USER " + user + " IDENTIFIED WITH caching_sha2_password BY 'hunter2'");
      serve(capture("items"));

      root.execute("FLUSH PRIVILEGES");
      server.endBinlogSessions(user);

      feed.awaitStopped("");
      feed.awaitServed("items").close();
      root.execute("FLUSH PRIVILEGES");
      useUrl(database.sourceUrl() + "?allowPublicKeyRetrieval=false");
      assertThat(refusal()).contains("serverRsaPublicKeyFile");
    }
  }

  @Nested
  class LogFormat extends LogFormatContract {
    @Test
    void partialJsonUpdatesNameTheirKeysAndLeaveMarksReadable() throws Exception {
      database.execute(
          "ALTER TABLE items ADD a JSON FIRST, ADD b JSON",
          "INSERT INTO items (id, name) VALUES (2, 'two')",
          "UPDATE items SET a = JSON_OBJECT('n', 1, 'text', REPEAT('x', 200)), b = a");
      try {
        root.execute("SET GLOBAL binlog_row_value_options = PARTIAL_JSON");
        serve(
            capture("items"),
            new Capture("names", "items", null, List.of("id", "name"), Duration.ofSeconds(1)));

        for (String image : List.of("FULL", "NOBLOB")) {
          root.execute(
              "SET binlog_row_image = " + image,
              "UPDATE items SET b = JSON_SET(b, '$.n', b->'$.n' + 1), name = '" + image + "'");

          assertThat(feed.sync())
              .containsExactlyInAnyOrder(
                  invalidate("items", 1L),
                  invalidate("items", 2L),
                  update("names", 1L, image),
                  update("names", 2L, image));
        }
      } finally {
        root.execute("SET GLOBAL binlog_row_value_options = ''");
      }
    }

    @Test
    void aStatementInAnotherDatabaseResetsOnlyIfItCanReachThisOne() throws Exception {
      String far = "beats_of_" + database.name();
      String items = database.name() + ".items";
      root.execute(
          "CREATE DATABASE " + far,
          "USE " + far,
          "CREATE TABLE beat (id INT PRIMARY KEY, at DATETIME)",
          "CREATE TABLE triggering (id INT)",
          "CREATE TRIGGER t AFTER INSERT ON triggering FOR EACH ROW UPDATE "
              + items
              + " SET owner = owner + 1",
          "CREATE VIEW through_view AS SELECT * FROM " + items,
          "CREATE FUNCTION raised() RETURNS INT DETERMINISTIC BEGIN UPDATE "
              + items
              + " SET owner = owner + 1; RETURN 1; END",
          "CREATE PROCEDURE indirect() INSERT INTO triggering VALUES (1)");
      serve(capture("items"));

      for (String write :
          List.of(
              "REPLACE INTO beat VALUES (1, NOW())",
              "INSERT INTO triggering VALUES (1)",
              "LOCK TABLES triggering WRITE; INSERT INTO triggering VALUES (1)",
              "PREPARE p FROM 'INSERT INTO triggering VALUES (1)'; EXECUTE p",
              "CALL indirect()",
              "UPDATE through_view SET owner = owner + 1",
              "REPLACE INTO beat VALUES (raised(), NOW())",
              "DO raised()",
              "BEGIN; UPDATE beat SET at = NOW(); INSERT INTO triggering VALUES (1); COMMIT",
              "UPDATE beat SET at = NOW() + INTERVAL 1 DAY")) {
        String before = database.query("SELECT owner FROM items");

        root.execute(("SET binlog_format = STATEMENT; USE " + far + ";" + write).split(";"));

        boolean reached = !before.equals(database.query("SELECT owner FROM items"));
        assertThat(resets(feed.sync(), "items")).as(write).isEqualTo(reached);
      }
    }

    @Test
    void theHiddenColumnOfAnIndexOnAnExpressionShiftsNothing() throws Exception {
      database.execute(
          "ALTER TABLE items ADD KEY ((owner * 2))", "ALTER TABLE items ADD stock INT");
      serve(capture("items"));

      database.execute("UPDATE items SET stock = 3");

      assertThat(feed.sync()).containsExactly(update("items", 1L, "one", 7L, 3L));
    }
  }

  @Nested
  class Visibility extends VisibilityContract {}

  @Nested
  class Definition extends DefinitionContract {
    @Test
    void aTableWithASecondaryEngineOrInAnEngineThatDiscardsRowsIsRefused() throws Exception {
      serve(capture("items"));

      database.execute("ALTER TABLE items SECONDARY_ENGINE = rapid");

      runAdvice(feed.awaitBroken("items", "secondary engine"));
      feed.awaitServed("items").close();
      aTableThatLeavesInnoDbIsBrokenUntilItReturns("BLACKHOLE");
    }
  }

  @Nested
  class Cascade extends CascadeContract {}

  @Nested
  class Keys extends KeysContract {}

  @Nested
  class RowsAsJdbc extends RowsAsJdbcContract {}

  @Nested
  class OnDemand extends OnDemandContract {}

  @Nested
  class Harm extends HarmContract {}

  @Nested
  class HiddenChange extends HiddenChangeContract {}

  @Nested
  class Replica extends ReplicaContract {
    /** It takes a server on which no XA transaction has been committed. */
    @Test
    void aUserWhoMayNotListXaTransactionsIsServedUntilOneCommits() throws Exception {
      promote();
      replicaRoot.execute("REVOKE XA_RECOVER_ADMIN ON *.* FROM " + database.user());
      settings = SharedServer.settings(copy);
      assertThat(new MySqlSetup(settings).examine(List.of(capture("items"))).findings())
          .filteredOn(finding -> finding.level() != Finding.Level.OK)
          .singleElement()
          .matches(finding -> finding.level() == Finding.Level.WARNING);
      copy.execute(
          "XA START 'a'",
          "UPDATE items SET name = 'uno' WHERE id = 1",
          "XA END 'a'",
          "XA PREPARE 'a'");
      serve(capture("items"));
      copy.execute("INSERT INTO items VALUES (2, 'two', 7)");
      assertThat(feed.sync()).containsExactly(update("items", 2L, "two", 7L));

      // The server takes the transaction over once it has seen its session end.
      await().ignoreExceptions().untilAsserted(() -> copy.execute("XA COMMIT 'a'"));

      assertThat(feed.marksWithin(feed.mark(), Duration.ofMillis(200))).isFalse();
      String reason = feed.awaitStopped("XA_RECOVER_ADMIN");
      assertThat(failures()).hasSize(1);
      replicaRoot.execute(reason.substring(reason.indexOf("GRANT")));
      feed.awaitServed("items");
    }
  }
}
