package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.postgres.Servers.eventually;
import static dev.freshness.source.internal.postgres.Servers.failures;
import static dev.freshness.source.internal.postgres.Servers.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A publication can make the application's writes fail. Ours must not. */
class MigrationTest {
  private static final String ORDERS =
      "CREATE TABLE orders (id int PRIMARY KEY, ref int NOT NULL, total int);"
          + " INSERT INTO orders VALUES (1, 1, 0)";
  private static final String WRITE = "UPDATE orders SET total = total + 1";
  private static final String OTHER = "CREATE TABLE other (id int PRIMARY KEY)";
  private static final String STORED =
      "ALTER TABLE orders ADD twice int GENERATED ALWAYS AS (2 * total) STORED";
  private static final String VIRTUAL =
      "ALTER TABLE orders ADD thrice int GENERATED ALWAYS AS (3 * total) VIRTUAL";
  private static final String FULL = "ALTER TABLE orders REPLICA IDENTITY FULL";
  private static final Capture BY_REF = capture("orders", "orders", List.of("ref"));

  private PostgresDatabase database;
  private PostgresDatabase admin;
  private DatabaseSettings settings;
  private Feed feed;

  @AfterEach
  void stopSource() {
    if (feed != null) {
      feed.close();
    }
  }

  @Test
  void aStoredGeneratedColumnUnderAFullIdentityIsPublishedSoThatWritesWork() throws Exception {
    create(18, ORDERS, STORED);
    String advice = failures(settings, BY_REF).get(0);
    database.execute(advice.substring(advice.indexOf("ALTER")));

    serve(BY_REF);

    database.execute("UPDATE orders SET ref = 2");
    assertThat(feed.sync()).containsExactly(invalidate("orders", 1L), invalidate("orders", 2L));
  }

  @Test
  void aPublicationFromBeforeThatOptionFailsDoctorAndIsMended() throws Exception {
    create(18, ORDERS, STORED, FULL);
    publishAsAnEarlierRunDid("orders");
    assertThatThrownBy(() -> database.execute(WRITE)).hasMessageContaining("cannot update");
    assertThat(failures(settings, BY_REF)).singleElement().asString().contains("stored generated");

    serve(BY_REF);

    database.execute(WRITE);
  }

  @Test
  void noAdviceIsGivenAndNoTableAddedThatWouldMakeWritesFail() throws Exception {
    create(18, ORDERS, VIRTUAL);
    assertThat(refusal(settings, BY_REF)).contains("USING INDEX").doesNotContain("IDENTITY FULL");
    database.execute(FULL);
    assertThat(refusal(settings, BY_REF)).contains("virtual generated column");

    database.execute(
        "ALTER TABLE orders DROP thrice, REPLICA IDENTITY DEFAULT",
        "CREATE PUBLICATION theirs FOR TABLE orders (id, total)");
    assertThat(refusal(settings, BY_REF)).contains("USING INDEX").doesNotContain("IDENTITY FULL");

    database.execute(
        "DROP PUBLICATION theirs", STORED, FULL, "CREATE PUBLICATION " + database.name());
    assertThat(refusal(settings, BY_REF)).contains("publish_generated_columns = stored");
    database.execute(WRITE);
  }

  @Test
  void aTableWhoseKeyspaceIsRefusedIsNotPublishedAndAStoppedSourceHarmsNothing() throws Exception {
    create(14, ORDERS, OTHER);
    feed = new Feed(new PostgresSource(settings), capture("other"), BY_REF).awaitServed("other");
    assertThat(published()).isEqualTo("other");

    feed.close();

    database.execute("ALTER TABLE other DROP CONSTRAINT other_pkey", "DELETE FROM other");
  }

  @Test
  void aSourceWithNothingToServeUnpublishesBeforeItGivesUp() throws Exception {
    create(14, ORDERS);
    publishAsAnEarlierRunDid("orders");
    database.execute("ALTER TABLE orders DROP CONSTRAINT orders_pkey");
    assertThat(failures(settings))
        .singleElement()
        .asString()
        .contains("UPDATEs and DELETEs fail", "DROP TABLE ONLY public.orders");

    assertThat(refusal(settings, capture("orders"))).contains("no replica identity");

    assertThat(published()).isNull();
    database.execute(WRITE);
  }

  @Test
  void writesWorkWhileAnIndexIsBuiltForTheNewKey() throws Exception {
    create(18, ORDERS, OTHER);
    serve(capture("orders"), capture("other"));
    try (Connection connection = database.connect();
        Statement migration = connection.createStatement()) {
      // The lock that CREATE INDEX CONCURRENTLY holds, queued for so that no moment is without it.
      connection.setAutoCommit(false);
      migration.execute("ALTER TABLE orders DROP CONSTRAINT orders_pkey");
      try (Connection second = database.connect();
          Statement index = second.createStatement()) {
        second.setAutoCommit(false);
        CompletableFuture<Void> locked =
            CompletableFuture.runAsync(
                () -> run(index, "LOCK orders IN SHARE UPDATE EXCLUSIVE MODE"));
        eventually().until(() -> admin.query("SELECT pid FROM pg_locks WHERE NOT granted") != null);
        connection.commit();
        locked.join();

        eventually().ignoreExceptions().untilAsserted(() -> database.execute(WRITE));

        feed.awaitBroken("other", "suspended until it can let go of public.orders");
      }
    }
    feed.awaitServed("other");
    database.execute(WRITE, "ALTER TABLE orders ADD PRIMARY KEY (ref)");
    feed.awaitServed("orders", "other");
  }

  @Test
  void aNewPartitionOfAKeylessTableIsPublishedOnlyOnceItHasAnIdentity() throws Exception {
    create(
        14,
        "CREATE TABLE orders (ref int, total int) PARTITION BY LIST (ref)",
        "CREATE TABLE one PARTITION OF orders FOR VALUES IN (1)",
        "ALTER TABLE one REPLICA IDENTITY FULL");
    publishAsAnEarlierRunDid("orders");
    serve(BY_REF);

    database.execute(
        "CREATE TABLE two PARTITION OF orders FOR VALUES IN (2);"
            + " INSERT INTO orders VALUES (1, 0), (2, 0); "
            + WRITE);

    feed.awaitBroken("orders", "ALTER TABLE public.two REPLICA IDENTITY FULL");
    database.execute("ALTER TABLE two REPLICA IDENTITY FULL");
    feed.awaitServed("orders");
    database.execute(WRITE);
    assertThat(feed.sync()).containsExactly(invalidate("orders", 1L), invalidate("orders", 2L));
  }

  @Test
  void autovacuumGivesWayToANewKeyspace() throws Exception {
    create(
        16,
        ORDERS,
        "ALTER TABLE orders SET (autovacuum_vacuum_cost_delay = 100, autovacuum_vacuum_cost_limit = 1,"
            + " fillfactor = 10)",
        "INSERT INTO orders SELECT n, n, 0 FROM generate_series(2, 40000) n");
    Servers.server(16).set("autovacuum_naptime", "1s");
    String vacuum = "SELECT pid FROM pg_locks WHERE relation = 'orders'::regclass";
    eventually().until(() -> admin.query(vacuum) != null);

    serve(capture("orders"));

    assertThat(Servers.server(16).log()).contains("canceling autovacuum task");
  }

  /** Each SQL block under the manual's heading is run with a write after every statement. */
  @Test
  void noWriteFailsDuringTheManualsRecipes() throws Exception {
    String manual = Files.readString(Path.of("../docs/postgresql.md"));
    String section = manual.substring(manual.indexOf("## Migrations"));
    List<String> recipes =
        Pattern.compile("(?s)```sql\n(.*?)```")
            .matcher(section.substring(0, section.indexOf("\n## ")))
            .results()
            .map(block -> block.group(1).replaceAll("(?m)--.*$", ""))
            .toList();
    assertThat(recipes).hasSize(4);
    create(18, OTHER);
    serve(capture("other"));

    for (String recipe : recipes) {
      database.execute("DROP TABLE IF EXISTS orders", ORDERS);
      if (recipe.contains("VIRTUAL")) {
        database.execute(FULL);
      }
      feed.source().recapture(List.of(capture("other"), capture("orders")));
      feed.awaitDescribedAgain("orders");
      try (Connection connection = database.connect();
          Statement migration = connection.createStatement()) {
        for (String statement : recipe.strip().replaceFirst(";$", "").split(";", -1)) {
          migration.execute(
              statement.replace("PUBLICATION freshness", "PUBLICATION " + database.name()));
          migration.execute(WRITE);
        }
      }
      feed.awaitServed("orders", "other");
      database.execute(WRITE);
      assertThat(feed.sync()).as(recipe).hasSize(1);
    }
  }

  private void create(int version, String... statements) {
    database = Servers.newDatabase(version);
    admin = Servers.server(version).superuser(database.name());
    settings = Servers.settings(database);
    database.execute(statements);
  }

  private void serve(Capture... captures) throws SourceSetupException {
    feed = new Feed(new PostgresSource(settings), captures);
    feed.awaitServed(Stream.of(captures).map(Capture::keyspace).toArray(String[]::new));
  }

  private void publishAsAnEarlierRunDid(String table) {
    database.execute(
        "CREATE PUBLICATION " + database.name() + " FOR TABLE ONLY " + table,
        "COMMENT ON PUBLICATION " + database.name() + " IS 'Created by Freshness'");
  }

  private String published() {
    return database.query("SELECT string_agg(tablename, ',') FROM pg_publication_tables");
  }

  private static void run(Statement statement, String sql) {
    try {
      statement.execute(sql);
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }
}
