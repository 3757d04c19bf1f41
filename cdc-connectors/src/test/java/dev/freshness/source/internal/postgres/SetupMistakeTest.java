package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.update;
import static dev.freshness.source.internal.postgres.Servers.eventually;
import static dev.freshness.source.internal.postgres.Servers.failures;
import static dev.freshness.source.internal.postgres.Servers.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Each mistake gets a message that names its cause and its fix, and no secret. */
class SetupMistakeTest {
  private final PostgresDatabase database = Servers.newDatabase(14);
  private final PostgresDatabase admin = Servers.server(14).superuser(database.name());
  private final DatabaseSettings settings = Servers.settings(database);

  @BeforeEach
  void createTable() {
    database.execute("CREATE TABLE t (id int PRIMARY KEY, price numeric)");
  }

  @Test
  void aWrongPasswordDatabaseOrUrl() {
    String user = database.user();

    assertThat(refusal(new DatabaseSettings(database.url(), user, "hunter2", "x"), capture("t")))
        .contains("password authentication failed", "source.password")
        .doesNotContain("hunter2");
    assertThat(refusal(new DatabaseSettings(database.url(), user, null, "x"), capture("t")))
        .contains("source.password");
    assertThat(refusal(withUrl(database.url() + "_typo"), capture("t")))
        .contains("_typo\" does not exist", "source.url");
  }

  @Test
  void aWalLevelThatIsTooLowAStandbyOrTooFewSendersAndSlots() {
    try (Postgres plain =
        Postgres.start(
            14,
            Map.of("wal_level", "replica", "max_wal_senders", "1", "max_replication_slots", "1"))) {
      PostgresDatabase shop = plain.createDatabase("shop");

      assertThat(refusal(Servers.settings(shop), capture("t")))
          .contains("wal_level is replica", "restart", "ALTER SYSTEM SET wal_level = logical;");
      try (Postgres standby = plain.startReplica(Duration.ZERO)) {
        assertThat(refusal(Servers.settings(shop.on(standby)), capture("t")))
            .contains("standby", "the primary");

        plain.set("synchronous_standby_names", "*");
        eventually()
            .untilAsserted(
                () ->
                    assertThat(String.join("\n", failures(Servers.settings(shop))))
                        .contains(
                            "max_wal_senders is 1 and none is free", "two free replication slots"));
      }
    }
  }

  @Test
  void aRoleThatMayNotReplicateOrMark() {
    admin.execute(
        "ALTER ROLE " + database.user() + " NOREPLICATION",
        "REVOKE EXECUTE ON FUNCTION pg_logical_emit_message(boolean, text, text) FROM PUBLIC");

    assertThat(refusal(settings, capture("t")))
        .contains("ALTER ROLE " + database.user() + " REPLICATION;", "GRANT EXECUTE");
  }

  @Test
  void aRoleOrUrlThatHidesWhetherTheServerIsReadOnly() throws Exception {
    String option = "?options=-c%20default_transaction_read_only=off";
    assertThat(refusal(withUrl(database.url() + option), capture("t"))).contains("source.url sets");

    admin.execute("ALTER ROLE " + database.user() + " SET default_transaction_read_only = on");
    String message = refusal(settings, capture("t"));

    assertThat(failures(settings, capture("t"))).containsExactly(message);
    admin.execute(message.substring(message.indexOf("ALTER")));
    assertThat(failures(settings, capture("t"))).isEmpty();
  }

  @Test
  void aRoleWithTooFewConnectionsIsToldHowManyAreEnough() throws Exception {
    String limit = "ALTER ROLE " + database.user() + " CONNECTION LIMIT ";
    admin.execute(limit + (ServerFacts.CONNECTIONS - 1));
    assertThat(failures(settings, capture("t"))).singleElement().asString().contains(limit);

    admin.execute(limit + ServerFacts.CONNECTIONS);

    new Feed(new PostgresSource(settings), capture("t")).awaitServed("t").close();
  }

  @Test
  void aWrongTableKeyColumnOrColumn() {
    database.execute("CREATE SCHEMA shop; CREATE TABLE shop.\"Products\" (id int PRIMARY KEY)");

    assertThat(refusal(settings, capture("products")))
        .contains("the table products does not exist", "did you mean shop.\"Products\"?");
    assertThat(refusal(settings, capture("a.b.c"))).contains("schema.table");
    assertThat(refusal(settings, capture("k", "t", List.of("sku"))))
        .contains("keyspace k: public.t has no column sku", "key may name any of [id, price]");
    assertThat(refusal(settings, new Capture("k", "t", null, List.of("cost"), Duration.ZERO)))
        .contains("has no column cost", "columns may name any of [id, price]");
  }

  @Test
  void aTableWithoutAKeyIsNeverPublished() throws Exception {
    database.execute("CREATE TABLE lines (line text)", "INSERT INTO lines VALUES ('a')");

    try (Feed feed = new Feed(new PostgresSource(settings), capture("t"), capture("lines"))) {
      feed.awaitServed("t").awaitBroken("lines", "no replica identity");

      assertThat(database.query("SELECT string_agg(tablename, ',') FROM pg_publication_tables"))
          .isEqualTo("t");
    }
  }

  @Test
  void aRoleThatOwnsNothingWorksOnceTheOwnerHasRunTheStatements() throws Exception {
    admin.execute(
        "ALTER DATABASE " + database.name() + " OWNER TO postgres",
        "ALTER TABLE t OWNER TO postgres",
        // Nor may this get in the way.
        "ALTER ROLE " + database.user() + " SET default_transaction_isolation = serializable");

    String message = refusal(settings, capture("t"));
    admin.execute(message.substring(message.indexOf("CREATE PUBLICATION")));

    try (Feed feed = new Feed(new PostgresSource(settings), capture("t")).awaitServed("t")) {
      admin.execute("INSERT INTO t VALUES (1)");
      assertThat(feed.sync()).containsExactly(update("t", 1L, null));
    }
  }

  @Test
  void aPublicationThatSomeoneElseMadeIsAddedToButNotChanged() throws Exception {
    database.execute(
        "CREATE TABLE theirs (id int PRIMARY KEY)",
        "CREATE PUBLICATION " + database.name() + " FOR TABLE theirs WITH (publish = 'insert')");

    String message = refusal(settings, capture("t"));
    database.execute(message.substring(message.indexOf("ALTER"), message.indexOf(';')));

    try (Feed feed = new Feed(new PostgresSource(settings), capture("t"))) {
      feed.awaitServed("t");
      assertThat(database.query("SELECT count(*) FROM pg_publication_tables")).isEqualTo("2");
    }
  }

  private DatabaseSettings withUrl(String url) {
    return new DatabaseSettings(url, database.user(), database.password(), database.name());
  }
}
