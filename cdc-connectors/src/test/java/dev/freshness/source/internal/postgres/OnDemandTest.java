package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static dev.freshness.source.internal.postgres.Servers.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.demand.TablePattern;
import dev.freshness.source.internal.demand.TableSelection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Keyspaces that agents ask for. All cases share a source that starts with none. */
class OnDemandTest {
  private static PostgresDatabase database;
  private static PostgresDatabase admin;
  private static Feed feed;
  private static TableSelection all;

  @BeforeAll
  static void startSource() throws Exception {
    // On this release a table that is published takes a new WAL sender.
    database = Servers.newDatabase(16);
    admin = Servers.server(16).superuser(database.name());
    DatabaseSettings settings = Servers.settings(database);
    all = TableSelection.of(settings, List.of(TablePattern.parse("*")), List.of());
    feed = new Feed(new PostgresSource(settings));
  }

  @AfterAll
  static void stopSource() {
    feed.close();
  }

  @Test
  void aKeyWithoutOldValuesIsResetByAllButInsertsAndDisturbsNoOtherKeyspace() {
    database.execute(
        "CREATE TABLE pets (id int PRIMARY KEY, owner int)",
        "CREATE TABLE vets (id int PRIMARY KEY)");
    String byId = table("pets", "id");
    String byOwner = table("pets", "owner");
    String vets = table("vets");
    serve(byId);
    Long epoch = feed.epoch();
    String sender =
        "SELECT active_pid FROM pg_replication_slots WHERE database = current_database()";
    eventually().until(() -> admin.query(sender) != null);
    String firstSender = admin.query(sender);

    ask(byId, byOwner, vets);
    List<SourceEvent> events = new ArrayList<>();
    eventually()
        .until(
            () -> {
              events.addAll(feed.sync());
              return feed.shape(byOwner) != null && feed.shape(vets) != null;
            });

    assertThat(resets(events, byId)).isFalse();
    database.execute("INSERT INTO pets VALUES (1, 7)", "INSERT INTO vets VALUES (1)");
    assertThat(feed.sync())
        .containsExactly(update(byId, 1L, 7L), invalidate(byOwner, 7L), invalidate(vets));
    assertThat(feed.epoch()).isEqualTo(epoch);
    assertThat(admin.query(sender)).isNotEqualTo(firstSender);
    for (String write : List.of("UPDATE pets SET owner = 8", "DELETE FROM pets")) {
      database.execute(write);
      List<SourceEvent> blunt = feed.sync();
      assertThat(resets(blunt, byOwner)).isTrue();
      assertThat(resets(blunt, byId)).isFalse();
    }

    database.execute("INSERT INTO pets VALUES (1, 7); ALTER TABLE pets REPLICA IDENTITY FULL");
    feed.awaitServed(byId, byOwner);
    database.execute("DELETE FROM pets");
    assertThat(feed.sync()).containsExactly(invalidate(byId, 1L), invalidate(byOwner, 7L));
  }

  @Test
  void aKeylessTableIsNotPublishedAndAKeyIsSpelledAsInTheCatalog() {
    database.execute("CREATE TABLE lines (line text)", "CREATE TABLE tags (id int PRIMARY KEY)");

    ask(table("lines"), table("tags", "ID"));

    feed.awaitBroken(table("lines"), "no replica identity");
    feed.awaitBroken(table("tags", "ID"), "has no column ID");
    database.execute("DELETE FROM lines");
  }

  @Test
  void aSchemasDefinitionsAreResetByWhateverCanChangeWhatAStatementMeans() {
    String own = OnDemand.definitions(database.name(), "A b").name();
    String other = OnDemand.definitions(database.name(), "absent").name();
    String builtIn = OnDemand.definitions(database.name(), "pg_catalog").name();
    serve(own, other, builtIn);
    assertThat(feed.shape(own).keyColumns()).isEmpty();
    assertThat(feed.shape(own).origin().getSchema()).isEqualTo("A b");

    for (String change :
        """
        CREATE SCHEMA "A b"
        CREATE TABLE t (id int, v text)
        ALTER TABLE t RENAME v TO w; ALTER TABLE t RENAME w TO v
        ALTER TABLE t ALTER v SET DEFAULT 'a'
        ALTER TABLE t ALTER v SET DEFAULT 'b'
        CREATE UNIQUE INDEX ON t (id)
        ALTER TABLE t ADD CONSTRAINT c CHECK (id > 0) NOT VALID
        ALTER TABLE t VALIDATE CONSTRAINT c
        GRANT SELECT ON t TO PUBLIC
        CREATE VIEW w AS SELECT 1 AS n
        CREATE OR REPLACE VIEW w AS SELECT 2 AS n
        CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'
        CREATE OR REPLACE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN OLD; END'
        CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION f()
        ALTER TABLE t DISABLE TRIGGER g
        ALTER TABLE t ENABLE ROW LEVEL SECURITY
        CREATE POLICY p ON t USING (true)
        CREATE TABLE public.child () INHERITS (t); CREATE TABLE public.sibling () INHERITS (t)
        DROP TABLE public.child
        CREATE TYPE e AS ENUM ('a'); CREATE TYPE pair AS (a int)
        ALTER TYPE e RENAME VALUE 'a' TO 'b'
        ALTER TYPE pair RENAME ATTRIBUTE a TO b
        CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = int4eq)
        ALTER VIEW w SET SCHEMA public
        """
            .lines()
            .toList()) {
      assertThat(resetBy(change, own, other, builtIn)).as(change).containsExactly(own);
    }
    assertThat(resetBy("CREATE FUNCTION pg_catalog.g() RETURNS int RETURN 1", own, other, builtIn))
        .containsExactly(builtIn);
    String role = database.user();
    for (String change :
        List.of(
            "CREATE CAST (e AS int) WITH INOUT",
            "GRANT pg_monitor TO " + role,
            "ALTER ROLE " + role + " BYPASSRLS",
            "ALTER ROLE " + role + " SET work_mem = '5MB'")) {
      assertThat(resetBy(change, own, other)).as(change).containsExactly(own, other);
    }
    for (String harmless :
        List.of(
            "INSERT INTO t VALUES (1)",
            "VACUUM (FREEZE, ANALYZE) t",
            "CREATE TEMP TABLE x (LIKE t)")) {
      assertThat(resetBy(harmless, own, other, builtIn)).as(harmless).isEmpty();
    }
  }

  private static List<String> resetBy(String sql, String... keyspaces) {
    feed.awaitServed(keyspaces);
    admin.execute("SET search_path = \"A b\"", sql);
    List<SourceEvent> events = feed.sync();
    return Stream.of(keyspaces).filter(keyspace -> resets(events, keyspace)).toList();
  }

  private static String table(String name, String... key) {
    return new OnDemand(database.name(), "public", name, List.of(key)).name();
  }

  private static void ask(String... keyspaces) {
    feed.source()
        .recapture(Stream.of(keyspaces).map(name -> all.capture(name, Duration.ZERO)).toList());
  }

  private static void serve(String... keyspaces) {
    ask(keyspaces);
    feed.awaitServed(keyspaces);
  }
}
