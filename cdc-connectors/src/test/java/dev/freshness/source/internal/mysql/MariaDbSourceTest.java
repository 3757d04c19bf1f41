package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.MariaDb;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceEvent.Changed;
import dev.freshness.source.internal.SourceEvent.Reset;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The contracts on MariaDB, with what only that server does. */
class MariaDbSourceTest {
  @BeforeAll
  static void startServer() {
    SharedServer.start(MariaDb::start);
  }

  @AfterAll
  static void stopServer() {
    SharedServer.get().close();
  }

  @Nested
  class Source extends SourceContract {}

  @Nested
  class Setup extends SetupContract {}

  @Nested
  class LogFormat extends LogFormatContract {
    @Test
    void rowsThatTheLogHoldsButASavepointUndidResetTheKeyspace() throws Exception {
      database.execute("CREATE TABLE audit (id INT) ENGINE = MyISAM");
      serve(capture("items"));

      database.execute(
          "BEGIN",
          "UPDATE items SET name = 'kept'",
          "SAVEPOINT s",
          "UPDATE items SET name = 'undone'",
          "INSERT INTO audit VALUES (1)",
          "ROLLBACK TO s",
          "COMMIT");

      List<SourceEvent> events = feed.sync();
      assertThat(events)
          .contains(update("items", 1L, "undone", 7L))
          .last()
          .isInstanceOf(Reset.class);
    }

    @Test
    void aTableThatIsCreatedFromAQueryCanWriteAnother() throws Exception {
      aWriteThatIsLoggedAsAStatementResetsEvenATableThatItDoesNotName(
          "CREATE TABLE copy SELECT renamed()");
    }

    @Test
    void compressionFullMetadataAndANewLogWithoutChecksumsAreAllRead() throws Exception {
      serve(capture("items"));
      String name = "z".repeat(800);

      try {
        root.execute(
            "SET GLOBAL log_bin_compress = ON, binlog_row_metadata = FULL, binlog_checksum = NONE",
            "INSERT INTO items VALUES (2, '" + name + "', 7)",
            "UPDATE items SET owner = 8 WHERE id = 2",
            "DELETE FROM items WHERE id = 2",
            "CREATE TABLE other (id INT) COMMENT '" + name + "'");
        assertThat(feed.sync())
            .containsExactly(
                update("items", 2L, name, 7L),
                update("items", 2L, name, 8L),
                invalidate("items", 2L));
        root.execute("ALTER TABLE items COMMENT '" + name + "'");
        assertThat(resets(feed.sync(), "items")).isTrue();
      } finally {
        root.execute(
            "SET GLOBAL log_bin_compress = OFF, binlog_row_metadata = NO_LOG, binlog_checksum = CRC32");
      }
    }

    @Test
    void versionedTablesAreOnlyInvalidatedAndHiddenColumnsShiftNothing() throws Exception {
      database.execute(
          "CREATE TABLE versioned (a INT) WITH SYSTEM VERSIONING",
          "SET system_versioning_alter_history = KEEP",
          "ALTER TABLE versioned ADD id INT PRIMARY KEY",
          "CREATE TABLE hashed (body TEXT UNIQUE, twice INT AS (id * 2) STORED, id INT PRIMARY KEY)",
          "ALTER TABLE hashed ADD unseen INT INVISIBLE DEFAULT 4",
          "INSERT INTO versioned VALUES (1, 5)");
      serve(capture("versioned"), capture("hashed"));

      database.execute(
          "UPDATE versioned SET a = 2", "INSERT INTO hashed (id, body) VALUES (3, 'b')");

      assertThat(feed.sync())
          .containsOnly(
              invalidate("versioned", 5L),
              new Changed("hashed", Key.of(3L), RowCodec.encode(List.of("b", 6L, 3L, 4L))));
    }
  }

  @Nested
  class Visibility extends VisibilityContract {}

  @Nested
  class Definition extends DefinitionContract {
    @Test
    void replacingATableResetsIt() throws Exception {
      ddlResetsItsTableBeforeTheNextMarkAndNoOther(
          "CREATE OR REPLACE TABLE items (id INT PRIMARY KEY)");
    }

    @Test
    void ariaIsRefusedToo() throws Exception {
      aTableThatLeavesInnoDbIsBrokenUntilItReturns("Aria");
    }
  }

  @Nested
  class Cascade extends CascadeContract {
    @Test
    void aDeleteFromAVersionedParentResetsTheChildThoughItIsLoggedAsAnUpdate() throws Exception {
      database.execute(
          "CREATE TABLE shops (id INT PRIMARY KEY) WITH SYSTEM VERSIONING",
          "CREATE TABLE orders (id INT PRIMARY KEY, shop INT,"
              + " FOREIGN KEY (shop) REFERENCES shops (id) ON DELETE CASCADE)",
          "INSERT INTO shops VALUES (1)",
          "INSERT INTO orders VALUES (10, 1)");
      serve(capture("orders"));

      database.execute("DELETE FROM shops");

      assertThat(database.query("SELECT id FROM orders")).isNull();
      assertThat(resets(feed.sync(), "orders")).isTrue();
    }
  }

  @Nested
  class Keys extends KeysContract {
    @ParameterizedTest
    @ValueSource(
        strings = {
          "utf8mb4_unicode_520_ci",
          "latin1_german2_ci",
          "ascii_general_ci",
          "utf8mb4_bin",
          "utf8mb4_uca1400_ai_ci",
          "utf8mb4_uca1400_nopad_as_cs",
          "utf8mb3_general_nopad_ci"
        })
    void moreCollationsFoldToo(String collation) throws Exception {
      allTextThatTheServerHoldsEqualFoldsToOneKey(collation);
    }

    @Test
    void itsOwnTypesAreKeysOrSayWhyNot() throws Exception {
      database.execute(
          "CREATE TABLE exact (k VARCHAR(9) COLLATE utf8mb4_nopad_bin PRIMARY KEY)",
          "CREATE TABLE tokens (id UUID PRIMARY KEY)",
          "CREATE TABLE packed (id INT PRIMARY KEY, body TEXT COMPRESSED)");
      start(capture("exact"), capture("tokens"), capture("packed"));
      feed.awaitServed("exact", "tokens").awaitBroken("packed", "COMPRESSED");
      UUID id = UUID.fromString("6ccd780c-baba-1026-9564-5b8c65602400");

      database.execute(
          "INSERT INTO exact VALUES ('Ab ')", "INSERT INTO tokens VALUES ('" + id + "')");

      assertThat(feed.sync()).containsExactly(update("exact", "Ab "), update("tokens", id));
    }
  }

  @Nested
  class RowsAsJdbc extends RowsAsJdbcContract {}

  @Nested
  class OnDemand extends OnDemandContract {}

  @Nested
  class Harm extends HarmContract {
    /**
     * The server holds the log's lock meanwhile, as it does while it copies a large transaction.
     */
    @Test
    void aLogThatIsBusyForLongerThanAQueryMayTakeDoesNotEndTheEpoch() throws Exception {
      useUrl(database.sourceUrl() + "?socketTimeout=1500");
      serve(capture("items"));

      try {
        root.execute("SET GLOBAL binlog_commit_wait_count = 2, binlog_commit_wait_usec = 2800000");

        assertThat(feed.sync()).isEmpty();
      } finally {
        root.execute("SET GLOBAL binlog_commit_wait_count = 0");
      }
    }
  }

  @Nested
  class HiddenChange extends HiddenChangeContract {}

  @Nested
  class Replica extends SemiSyncContract {
    @Test
    void aUserWhoMayNotSeeTheReplicaStatusIsRefusedWhereverThereHasBeenAPrimary() throws Exception {
      replicaRoot.execute("REVOKE SLAVE MONITOR ON *.* FROM " + database.user());
      settings = SharedServer.settings(copy);

      assertThat(refusal()).contains("is a replica");
      replicaRoot.execute("STOP SLAVE");
      String refusal = refusal();
      replicaRoot.execute(refusal.substring(refusal.indexOf("GRANT")));
      assertThat(refusal()).contains("is a replica");
    }
  }
}
